"""One constraint to a file. Variables are numbers; `solver.network` defines each constraint."""
