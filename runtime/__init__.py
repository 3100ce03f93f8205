"""Runs jobs: cores or Dask, the cache, progress and interrupts. Nothing here is public."""
