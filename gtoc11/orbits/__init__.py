"""Motion about the Sun, in two-body orbits or under the planets' pull."""
