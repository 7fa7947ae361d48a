"""Bytes into grids of cells."""
