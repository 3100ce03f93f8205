"""What the briefs say, as blocks that know no format."""
