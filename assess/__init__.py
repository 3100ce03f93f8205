"""Which stocks to assess, the models run on them, and their status. Nothing here is public."""
