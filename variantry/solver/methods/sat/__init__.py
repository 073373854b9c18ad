"""CaDiCaL, for questions without an objective whose rules are logic and small sums."""
