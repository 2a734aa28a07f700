"""The stages of a survey."""
