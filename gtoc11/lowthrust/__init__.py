"""Optimal low-thrust flight by the indirect method."""
