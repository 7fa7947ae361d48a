"""Rules that turn evidence and forecasts into levels."""
