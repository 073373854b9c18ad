"""What is set once the finite choices are: schedules, routes and real choices."""
