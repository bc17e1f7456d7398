"""How far a period has come, closing it, and what leaves the office."""
