"""The month's transactions, as declared and as edited, and their totals."""
