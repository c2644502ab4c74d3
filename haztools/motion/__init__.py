"""Intensity measures, and the models that predict them and their correlation."""
