"""Flying a tour again, and checking it against each of its rules."""
