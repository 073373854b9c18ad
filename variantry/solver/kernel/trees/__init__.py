"""Join trees, and dynamic programming along them."""
