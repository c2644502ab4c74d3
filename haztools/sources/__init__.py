"""Earthquake sources: from magnitudes and geometry to a scenario table."""
