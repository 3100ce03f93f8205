"""The briefs, written from published tables. Nothing here is public."""
