"""Validity rules: conditions in SQL, and the standard rules of trade."""
