"""From the options of `optimize` to a checked front."""
