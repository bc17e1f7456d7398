"""Checks on the newest value of a time series."""
