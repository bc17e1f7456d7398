"""The data page: deliveries in, runs, and downloads."""
