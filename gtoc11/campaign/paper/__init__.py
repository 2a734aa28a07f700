"""All that only the method of team theAntipodes uses."""
