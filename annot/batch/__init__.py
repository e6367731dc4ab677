"""Many recordings: which files each one makes, and running them here or on a cluster."""
