"""Running a user's own models: each call in a process that can be ended, on any back end."""
