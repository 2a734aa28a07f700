"""The command `gtoc11` with every preset shrunk, so that the docs' examples run in seconds."""

import sys
import tomllib

from flows.campaign import settings
from flows.campaign.dotted import overlaid
from flows.commands.main import main

SHRUNK = """
prune = { max_candidates = 150, reserves = 100 }
search = { width = 16, slice_days = 15.0, hops = 1, variants = 1 }
dispatch = { restarts = 1, steps = 1000, step_days = 30 }
[improve]
starts = 1
steps = 1
searches = 1
beams = 1
width = 16
hops = 1
ring_hops = 0
variants = 1
"""
SHRUNK_PAPER = """
prune = { max_e = 0.3, max_i_deg = 15.0, min_mass_kg = 1e13, max_candidates = 700 }
search = { width = 8, max_leg_km_s = 2.5, swarm_generations = 10 }
dispatch = { radius_offsets_au = [], restarts = 1, population = 20, generations = 5 }
"""

if __name__ == "__main__":
    for name, preset in settings.PRESETS.items():
        shrunk = tomllib.loads(SHRUNK_PAPER if name == "paper" else SHRUNK)
        settings.PRESETS[name] = overlaid(preset, shrunk)
    if "tour" in sys.argv:
        from gtoc11.tours.effort import EFFORTS, TourEffort

        EFFORTS["quick"] = TourEffort(3000, 400.0, 48, 48, 1, 20, 1, 5)
    main()
