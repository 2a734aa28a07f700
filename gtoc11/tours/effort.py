"""How much work a search for tours does."""

from typing import NamedTuple

from gtoc11.constants import YEAR_DAYS
from gtoc11.tours.tour import TourRules

# A short tour gains too unevenly from polishing for its budget to cut the search. It is searched
# up to this budget whatever was asked, so that the fronts are nested.
WHOLE_FRONT_KM_S = 10.0
_SHORT_YEARS, _SHORT_TARGET_YEARS = 5.0, 45_000.0


class TourEffort(NamedTuple):
    targets: int  # the most that are searched
    window_days: float
    scout_width: int
    width: int
    windows: int  # of the wide beams, for each price
    dated: int  # flybys of each level that get better dates; short tours vary most in their gain
    steered: int  # of those, that get manoeuvres
    steps: int  # of each descent
    grid_legs: float = 2e6
    grid_width: int = 16
    hops: int = 1  # from each of the best tours, unless they are plain


EFFORTS = {
    "quick": TourEffort(100_000, 92.0, 48, 448, 2, 2000, 3, 60, 3e7, 24, 6),
    "standard": TourEffort(250_000, 92.0, 128, 1280, 4, 4000, 4, 120, 9e7, 48, 20),
}


def is_small(rules: TourRules, targets: int) -> bool:
    years = rules.days / YEAR_DAYS
    return years <= _SHORT_YEARS and years * targets <= _SHORT_TARGET_YEARS


def searched_rules(rules: TourRules, targets: int) -> TourRules:
    """Return the rules of the search itself. A small one does not depend on the budget."""
    least_km_s = WHOLE_FRONT_KM_S if is_small(rules, targets) else 0.0
    return rules._replace(dv_km_s=max(rules.dv_km_s, least_km_s))
