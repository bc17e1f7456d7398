"""Selective editing of transactions (Nuccitelli, 2012)."""
