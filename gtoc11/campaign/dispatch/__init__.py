"""The search loops and integer programmes that give asteroids to stations."""
