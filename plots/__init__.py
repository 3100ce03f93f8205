"""Each figure, drawn from results that are already made. Nothing here is public."""
