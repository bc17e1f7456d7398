"""Alembic revisions, installed as `vaglio_migrations`."""
