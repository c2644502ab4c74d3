"""Fourier models, and the random vibration theory that carries them to response spectra."""
