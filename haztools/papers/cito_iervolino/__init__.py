"""Cito & Iervolino (2020): the peak over threshold."""
