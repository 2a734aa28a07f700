"""A tour's rules, events and doubts in words."""

from typing import Any

import polars as pl

from gtoc11.dates import moment_of
from gtoc11.de440 import BODY_IDS
from gtoc11.orbits.planets import NAMES

_RULES = {
    "sequence_file": "the sequence of {}",
    "launch_period_days": "a launch period of {} days",
    "revolutions": "coasts of up to {} full revolutions",
    "rendezvous": "rendezvous: {}",
    "stay_days": "stays of {:g} days or more",
    "max_entry_km_s": "returns to Earth at {:g} km/s at most",
    "day_price_km_s": "a day counts {:g} km/s",
    "max_c3_km2_s2": "C3 up to {:g} km^2/s^2",
    "max_declination_deg": "a declination of up to {:g} degrees",
    "max_phase_deg": "phase angles of up to {:g} degrees",
    "min_elongation_deg": "elongations of {:g} degrees or more",
    "max_earth_au": "flybys within {:g} AU of Earth",
    "quiet_days": "no impulse within {:g} days of a flyby",
}
_FIGURES = {
    "impulse_km_s": "impulse {:.4f} km/s",
    "c3_km2_s2": "C3 {:.2f} km^2/s^2",
    "declination_deg": "declination {:.1f} deg",
    "excess_km_s": "excess speed {:.3f} km/s",
    "turn_deg": "turn {:.1f} deg",
    "altitude_km": "{:,.0f} km high",
    "entry_km_s": "entry at {:.3f} km/s",
    "stay_days": "after {:.1f} days",
}


def doubts_in_words(itinerary: pl.DataFrame) -> str:
    """Name the asteroids that the user has taken although their orbits are poorly known."""
    rows = itinerary.filter(reliable=False).select("name", "asteroid_id").rows()
    names = ", ".join(name or f"asteroid {id_}" for name, id_ in rows)
    return f"These orbits are not reliable, so the ship may not find them: {names}." if rows else ""


def event_in_words(event: dict[str, Any]) -> str:
    """Take a row of `tour_itinerary`."""
    body = event["name"] or (f"asteroid {event['body_id']}" if event["body_id"] else "")
    figures = [words.format(event[name]) for name, words in _FIGURES.items() if event[name]]
    return ", ".join([f"{event['kind']} {body}".strip(), *figures])


def _mission_in_words(search: dict[str, Any]) -> list[str]:
    planets = ", ".join(
        f"{NAMES[BODY_IDS.index(id_)]} from {km:,.0f} km up"
        for id_, km in zip(search["assist_ids"], search["min_altitudes_km"], strict=True)
    )
    assists = f"up to {search['max_assists']} assists at {planets}" * bool(planets)
    return [
        assists,
        *(words.format(search[name]) for name, words in _RULES.items() if search[name]),
    ]


def rules_in_words(search: dict[str, Any]) -> str:
    first, last = (
        f"{moment_of(float(str(search[f'{end}_launch_mjd']))):%Y-%m-%d}"
        for end in ("first", "last")
    )
    free = not search["sequence_file"]
    flown_whole = search["planets"] and search["unclosed_tours"] is not None
    parts = [
        f"Leaves {search['start_file'] or 'Earth'} from {first} to {last}",
        f"{search['years']:g} years; {search['max_dv_km_s']:g} km/s" * free,
        *_mission_in_words(search),
        f"{search['max_launch_km_s']:g} km/s free at launch" * (not search["start_file"]),
        f"flybys at {search['max_flyby_km_s']} km/s at most" * bool(search["max_flyby_km_s"]),
        f"{search['min_gap_days']:g} days between flybys" * bool(search["min_gap_days"]),
        f"{search['least_sun_au']:g} "
        f"{f'to {far:g} AU' if (far := search['most_sun_au']) else 'AU or more'} from the Sun",
        f"must pass {search['required_ids']}" * bool(search["required_ids"] and free),
        f"under the pull of {search['ephemeris']}'s planets"
        if search["planets"]
        else "in two-body motion",
        "each flown whole" if flown_whole else "on patched conics" * search["planets"],
        f"orbits with an uncertainty of up to {search['max_uncertainty']}",
        f"{search['searched_targets']:,} of {search['targets']:,} targets searched",
        f"{search['unclosed_tours']} drafts could not be closed" * bool(search["unclosed_tours"]),
    ]
    return "; ".join(filter(None, parts)) + "."
