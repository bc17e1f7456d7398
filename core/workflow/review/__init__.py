"""Cases, the log of decisions, and the queue."""
