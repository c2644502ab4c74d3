"""Zhang et al. (2025): hazard at any damping."""
