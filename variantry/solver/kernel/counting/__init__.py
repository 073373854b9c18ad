"""Counting by search: what is left of a network falls into components, each counted once."""
