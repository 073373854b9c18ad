"""The constraint network, and what can be read off its structure."""
