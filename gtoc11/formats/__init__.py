"""The catalogue and the solution file."""
