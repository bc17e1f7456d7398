"""The `vaglio` command."""
