"""Kakap: from fishing trips, GPS tracks and photo lengths to the status of each stock."""
