"""The beam search in slices of time, and all that only it uses."""
