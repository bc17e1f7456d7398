"""Documents that a command writes and a page offers for download."""
