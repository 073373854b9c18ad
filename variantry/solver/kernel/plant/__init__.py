"""The inner loops of a reconfigurable plant's plans."""
