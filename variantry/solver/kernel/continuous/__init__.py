"""Floating-point evaluation, for the tuning of real choices."""
