"""A brief as the bytes of a file. They lay out what they are given, and add no word."""
