"""Fronts, the regions that they leave open, and the search of those."""
