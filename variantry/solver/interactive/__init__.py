"""Configuration: what is still possible, and why the rest is not."""
