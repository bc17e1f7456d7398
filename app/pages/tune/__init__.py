"""The methodologist's bench."""
