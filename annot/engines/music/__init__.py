"""The musical decoders that engines share: from evidence in frames to notes, chords and keys."""
