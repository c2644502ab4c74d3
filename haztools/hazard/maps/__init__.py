"""The hazard at many sites."""
