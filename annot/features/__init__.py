"""Signal features. Arrays in, arrays out; time is the first axis."""
