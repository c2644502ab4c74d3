"""Run a notebook with parameters and export it."""
