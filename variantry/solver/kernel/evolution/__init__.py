"""Genetic operators and local search that filter as they go."""
