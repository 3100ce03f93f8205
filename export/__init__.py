"""Published tables as files, with confidentiality. Nothing here is public."""
