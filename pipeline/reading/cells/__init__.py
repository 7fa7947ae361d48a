"""Cells into dates, numbers and names of regions."""
