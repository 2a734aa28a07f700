"""Ranking asteroids by what they deliver and how readily ships pass them."""

from gtoc11.compiled.arrays import Ints
from gtoc11.scenario import Scenario
from warehouse.statements import statement
from warehouse.tables.store import Store


def best_ids(
    store: Store, name: str, scenario: Scenario, listed: Ints | None = None, **parameters: object
) -> Ints:
    """Run a statement of the pipeline that ranks asteroids with the help of the table `eases`."""
    eases, ranking = (statement(f"pipeline/{each}").rstrip(";\n") for each in ("ease", name))
    sql = f"WITH eases AS ({eases}) FROM ({ranking})"
    return store.ids(sql, listed, flyby_km_s=scenario.max_flyby_km_s, **parameters)
