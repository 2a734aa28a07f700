"""The motherships: their launches, the beam that finds their chains, and their refinement."""
