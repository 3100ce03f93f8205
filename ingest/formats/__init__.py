"""Each kind of file to grids of text cells. Nothing here knows what a column means."""
