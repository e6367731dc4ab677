"""Short sheets. Played in its order, one gives back every chord and every word of the full sheet."""
