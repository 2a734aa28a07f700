"""Low-thrust transfers from asteroids to the ring."""
