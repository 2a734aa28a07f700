"""Optimising a plan's dates and manoeuvres together, under all of a tour's rules."""
