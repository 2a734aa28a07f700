"""Flyby tours of one ship. Start reading at `search.search_front`."""
