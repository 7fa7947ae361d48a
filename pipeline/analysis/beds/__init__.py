"""Forecast patients against capacity: levels, their reasons, and the act-by date."""
