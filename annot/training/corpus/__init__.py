"""Builds the folders that the shipped models are trained and validated on."""
