"""Timing a score or a chord sheet against a recording."""

# Those of `transcribe` that `align` has too.
OPTIONS = (
    "parts", "model", "melody_range", "bass_range", "tempo", "metre", "beats_per_bar", "lyrics", "language",
    "lyrics_model",
)  # fmt: skip
