"""What a job can do: thin adapters from JSON arguments to the use cases."""
