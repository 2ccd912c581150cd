"""Controllers and schedules."""
