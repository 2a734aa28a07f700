"""Two-body motion about the Sun."""
