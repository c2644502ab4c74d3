"""Weighted sums over the scenario table."""
