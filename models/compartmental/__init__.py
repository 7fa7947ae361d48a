"""Compartment models: each is declared once, and they share solving, policy and fitting."""
