"""Checks of time series: on the edited trade and on users' tables."""
