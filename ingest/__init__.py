"""Files to checked rows, and the area and depth of a position. Nothing here is public."""
