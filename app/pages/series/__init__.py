"""The series page."""
