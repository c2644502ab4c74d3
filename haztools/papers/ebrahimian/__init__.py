"""Ebrahimian et al. (2012): exact and approximate conditional spectra."""
