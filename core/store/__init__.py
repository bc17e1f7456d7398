"""The database and the immutable month files."""
