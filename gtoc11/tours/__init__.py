"""Flyby tours of one ship. Start reading at `method.find_tours`."""
