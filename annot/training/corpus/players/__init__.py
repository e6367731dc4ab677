"""Players that improvise one track each over a `Chart`."""
