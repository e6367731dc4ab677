"""Data in, model files out. Only `annot train` and `make models` import this."""
