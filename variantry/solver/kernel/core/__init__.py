"""Domains, propagation and backtracking search."""
