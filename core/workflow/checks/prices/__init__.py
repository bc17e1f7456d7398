"""The check of each transaction's price, and the methodologist's bench for it."""
