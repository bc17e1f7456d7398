"""The methodologist's page for validity rules."""
