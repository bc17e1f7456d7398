"""Is anything missing? Traders against their own past, and totals against a second source."""
