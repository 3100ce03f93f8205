"""Writes the results as files for other programs."""
