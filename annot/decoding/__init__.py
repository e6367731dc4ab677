"""Hidden Markov models: decoding and fitting. Knows nothing of music."""
