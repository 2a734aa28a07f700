"""The stages of a search for tours, and its files."""
