"""Vaglio's internals. The supported API is the `vaglio` package."""
