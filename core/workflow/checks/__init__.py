"""What raises cases: a folder for each family of checks, and the registry of them all."""
