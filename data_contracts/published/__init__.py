"""The tables that Kakap publishes."""
