"""Forecasts and scenarios for the regions of a panel."""
