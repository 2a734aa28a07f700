"""The search among a few bodies, whose legs are laid between all dates of a grid."""
