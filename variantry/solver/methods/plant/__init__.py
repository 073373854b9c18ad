"""Methods for reconfigurable plants (Sabioni, 2021)."""
