"""The disaggregation page: compare models for a series, choose one, and rerun it."""
