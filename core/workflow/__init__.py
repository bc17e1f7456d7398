"""Use cases. Each owns its database transaction and its permission check."""
