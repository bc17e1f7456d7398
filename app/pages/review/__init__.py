"""The review page: the queue on the left, the case on the right."""
