"""Objects to and from their tables."""
