"""Macro-editing of estimates."""
