"""Hazard curves and disaggregations from other programs."""
