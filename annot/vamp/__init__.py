"""The Vamp plugin: a small C `library/` in the host, which hands the audio to a `worker` in this Python."""
