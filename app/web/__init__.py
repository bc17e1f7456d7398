"""The server around the pages: who may come in, and the routes that are not callbacks."""
