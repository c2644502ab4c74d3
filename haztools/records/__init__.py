"""Accelerograms, their spectra, sets of them, and what a set says about ground motion."""
