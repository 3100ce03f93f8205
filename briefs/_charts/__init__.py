"""The figures of the briefs. Each is drawn once, as SVG, for all three formats."""
