"""Shapes on the Earth, and their distances from a site."""
