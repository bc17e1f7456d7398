"""Styles and browser scripts, installed as `vaglio_assets`."""
