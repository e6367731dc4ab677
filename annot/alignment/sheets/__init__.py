"""`aligning` a chord sheet with the activations of chords, on the beats."""
