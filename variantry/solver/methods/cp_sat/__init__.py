"""`cp-sat`: the network as a model for OR-Tools, which schedules pools and proves fronts."""
