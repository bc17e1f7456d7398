"""The macro-editing page."""
