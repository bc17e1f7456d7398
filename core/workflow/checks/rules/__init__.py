"""Validity: the office's rules and the standard ones."""
