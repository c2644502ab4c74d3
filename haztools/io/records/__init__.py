"""Accelerograms, folders of them, and flatfiles of their spectra."""
