"""Shafiei, Mahood & Hamzeloo (2021): conditional mean spectra in the Zagros."""
