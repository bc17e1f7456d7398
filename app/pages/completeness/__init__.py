"""Missing traders: their cases, and the tab of the data page on which the check is run."""
