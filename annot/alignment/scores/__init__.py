"""Reading a MIDI or MusicXML score, and `aligning` it with the activations of all notes."""
