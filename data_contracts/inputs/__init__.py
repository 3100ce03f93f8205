"""The tables that Kakap reads, how they may be headed, and the rules of their rows."""
