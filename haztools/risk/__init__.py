"""Structures, and what the hazard does to them."""
