"""Temporal disaggregation: from files and trade totals to a saved choice."""
