"""Bringing deliveries and users' tables in."""
