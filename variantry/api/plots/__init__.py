"""Pictures of schedules, layouts and fronts."""
