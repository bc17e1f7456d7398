"""Macro-editing: from a table or from the edited trade, to scores and cases."""
