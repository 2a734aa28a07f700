"""The Reader, named queries, states, legs, checks and their output."""
