import copy
import json
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from gtoc11.campaign.rules import GTOC11
from gtoc11.campaign.solution import Transfer
from gtoc11.campaign.solution_file import read_solution, ship_of, write_solution
from gtoc11.campaign.verify.flight import fly
from gtoc11.campaign.verify.verdict import verify, verify_file
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2
from gtoc11.events import Kind, Ship, numbers_of
from gtoc11.formats.catalogue import read_with_masses
from gtoc11.verify.reference import coasts
from tests.support import gtoc11, shared


@pytest.fixture(scope="module")
def small(finished):
    """A valid solution with one ship, and two of its transfers to different stations."""
    whole = read_solution(finished.solution, GTOC11).solution
    own = sorted(
        (t for t in whole.transfers if t.asteroid_id in whole.ships[0].asteroid_ids),
        key=lambda t: t.arrival_mjd,
    )
    return whole._replace(ships=[whole.ships[0]] + [Ship.unused()] * 9, transfers=[own[0], own[-1]])


def rows_of(ship):
    """Return a ship's block as it stands in the file."""
    targets = np.where(ship.events["kind"] == Kind.LAUNCH, -1, ship.events["body"])
    return np.column_stack([numbers_of(ship.events), targets])


def change(where, row, column, by):
    def apply(solution):
        rows = rows_of(solution.ships[0]) if where == "ship" else solution.transfers[0].states
        rows[row, column] += by
        if where == "ship":
            solution.ships[0] = ship_of(rows)

    return apply


def five_impulses(solution):
    rows = rows_of(solution.ships[0])
    idle = np.append(rows[0, :7], np.zeros(4))
    solution.ships[0] = ship_of(np.insert(rows, 1, [idle] * 4, axis=0))


def dive_at_the_sun(solution):
    """Both rows lie far from the Sun; only the coast between them is too near."""
    first = rows_of(solution.ships[0])[0]
    burn = np.array([*first[:7], *(-0.6 * first[4:7]), 0])
    end = coasts(np.array([[*first[1:4], *(0.4 * first[4:7])]]), np.array([170.0]))[0]
    assert np.linalg.norm(end[:3]) > 0.5 * AU_KM
    solution.ships[1] = ship_of(np.array([first, burn, [first[0] + 170, *end, 0, 0, 0, 0]]))


def transfer_past_the_sun(solution):
    solution.transfers[0].states[0, 4:7] *= 0.3


def start_too_soon(solution):
    events, transfer = rows_of(solution.ships[0]), solution.transfers[0]
    transfer.states[:, 0] += (
        events[events[:, 10] == transfer.asteroid_id, 0] + 29.99 - transfer.departure_mjd
    )


def arrive_too_close(solution):
    solution.transfers[1].states[:, 0] += (
        solution.transfers[0].arrival_mjd + 89.99 - solution.transfers[1].arrival_mjd
    )


def burn_out(solution):
    first = solution.transfers[0]
    states = np.repeat(first.states[:1], 2000, axis=0)
    states[:, 0] = 96_000 + np.arange(2000)
    solution.transfers[0] = first._replace(states=states)


def replace_transfer(**fields):
    return lambda solution: solution.transfers.__setitem__(
        0, solution.transfers[0]._replace(**fields)
    )


def turn_thrust(solution):
    solution.transfers[0].states[200, 7:10] *= -1


def thin_rows(solution):
    replace_transfer(states=solution.transfers[0].states[::5])(solution)


BREAKS = [
    ("departure", change("ship", 0, 1, 11.0)),
    ("departure", change("ship", 0, 10, 1)),
    ("launch-speed", change("ship", 0, 9, 13.0)),
    ("mission-dates", change("ship", 0, 0, -2000.0)),
    ("mission-dates", change("transfer", slice(None), 0, 7000.0)),
    ("time-order", change("ship", -1, 0, -700.0)),
    ("time-order", change("transfer", 9, 0, -1.5)),
    ("coast", change("ship", -1, 4, 2e-5)),
    ("flyby-distance", change("ship", -1, 1, 1.1)),
    ("flyby-speed", change("ship", -1, 6, 4.1)),
    ("flyby-impulse", change("ship", -1, 7, 0.001)),
    ("unknown-asteroid", change("ship", -1, 10, 10**6)),
    ("impulse-count", five_impulses),
    ("sun-distance", dive_at_the_sun),
    ("sun-distance", transfer_past_the_sun),
    ("repeat-flyby", lambda s: s.ships.__setitem__(4, s.ships[0])),
    ("repeat-transfer", lambda s: s.transfers.append(s.transfers[0])),
    ("no-flyby", lambda s: s.ships.__setitem__(0, Ship.unused())),
    ("activation", start_too_soon),
    ("station-gap", arrive_too_close),
    ("unknown-station", replace_transfer(station=13)),
    ("start", change("transfer", 0, 2, 11.0)),
    ("arrival", change("transfer", -1, 5, 1.1e-5)),
    ("arrival", lambda s: s._replace(ring=s.ring._replace(phase_deg=s.ring.phase_deg + 1e-5))),
    ("flight", change("transfer", 100, 3, 15.0)),
    ("flight", turn_thrust),
    ("flight", lambda s: s._replace(thrust_type=0)),
    ("thrust", change("transfer", 50, slice(7, 10), 1e-7)),
    ("step-length", thin_rows),
    ("mass", change("transfer", slice(None), 10, 200.0)),
    ("mass", burn_out),
    ("ring-radius", lambda s: s._replace(ring=s.ring._replace(a_au=0.649))),
]


def test_the_unbroken_file_is_valid_but_scores_nothing_with_empty_stations(small, catalogue):
    verdict = verify(small, catalogue)
    assert (verdict.faults, verdict.score) == ([], 0.0)
    assert "Nothing arrives" in verdict.notes[0]


@pytest.mark.parametrize(("rule", "damage"), BREAKS, ids=[rule for rule, _ in BREAKS])
def test_each_broken_rule_is_named(small, catalogue, tmp_path, rule, damage):
    broken = copy.deepcopy(small)
    write_solution(damage(broken) or broken, tmp_path / "broken.txt")
    assert rule in {
        fault.rule for fault in verify_file(tmp_path / "broken.txt", catalogue, GTOC11).faults
    }


@pytest.mark.slow
def test_the_command_gives_subject_row_and_size(small, catalogue_file, tmp_path):
    broken = copy.deepcopy(small)
    change("ship", -1, 1, 3.0)(broken)
    write_solution(broken, tmp_path / "broken.txt")
    verdict = json.loads(
        gtoc11(
            "verify", tmp_path / "broken.txt", "--catalogue", catalogue_file, "--json", status=1
        ).stdout
    )
    (fault,) = verdict["faults"]
    assert (verdict["valid"], verdict["score"]) == (False, 0)
    assert (fault["subject"], fault["row"]) == ("ship 1", len(broken.ships[0].events))
    assert fault["size"] == pytest.approx(3.0, abs=1e-3)


def heyoka_flight(rows, points):
    """Fly with scipy's Lagrange polynomials as the parameters of heyoka's integrator."""
    heyoka = pytest.importorskip("heyoka")
    r, v = heyoka.make_vars("x", "y", "z"), heyoka.make_vars("vx", "vy", "vz")
    pull = -MU_KM3_S2 * DAY_S**2 * (r[0] ** 2 + r[1] ** 2 + r[2] ** 2) ** -1.5
    thrust = [0.0] * 3
    for power in reversed(range(8)):
        thrust = [thrust[n] * heyoka.time + heyoka.par[8 * n + power] for n in range(3)]
    system = [*zip(r, v, strict=True), *((v[n], pull * r[n] + thrust[n]) for n in range(3))]
    scales = np.repeat([1, DAY_S], 3)
    integrator = heyoka.taylor_adaptive(system, rows[0, 1:7] * scales, compact_mode=True)
    states = [rows[0, 1:7]]
    for step in range(len(rows) - 1):
        near = rows[np.clip(step - (points - 1) // 2, 0, len(rows) - points) :][:points]
        powers = np.polynomial.polynomial.polyfit(
            near[:, 0] - rows[step, 0], near[:, 7:10], points - 1
        )
        integrator.pars[:] = 1e-3 * DAY_S**2 * np.pad(powers.T, [(0, 0), (0, 8 - points)]).ravel()
        integrator.time = 0.0
        integrator.propagate_until(rows[step + 1, 0] - rows[step, 0])
        states.append(integrator.state / scales)
    return np.array(states)


@pytest.mark.parametrize(("points", "every"), [(4, 1), (6, 1), (8, 1), (4, 90)])
def test_transfers_are_flown_as_heyoka_flies_them(small, points, every):
    rows = small.transfers[0].states[::every]
    misses = abs(fly(rows, points) - heyoka_flight(rows, points))
    assert misses[:, :3].max() < 0.01
    assert misses[:, 3:].max() < 1e-8


def test_coasts_are_flown_as_heyoka_flies_them():
    rng = np.random.default_rng(2)
    for _ in range(20):
        rows = np.zeros((2, 11))
        rows[0, 1:7] = *rng.normal(0, 2 * AU_KM, 3), *rng.normal(0, 14, 3)
        rows[1, 0] = rng.uniform(0, 3000)
        end = coasts(rows[:1, 1:7], rows[1:, 0])[0]
        assert end[:3] == pytest.approx(heyoka_flight(rows, 1)[1, :3], abs=0.05)


def test_constant_thrust_is_checked_pair_by_pair(small, catalogue):
    """Each step ends 3 km off, which over the whole flight adds up to far more than 10 km."""
    rows = small.transfers[0].states[:30].copy()

    def motion(_, state, thrust):
        return [
            *state[3:],
            *(1e-3 * thrust - MU_KM3_S2 * state[:3] / np.linalg.norm(state[:3]) ** 3),
        ]

    def broken_rules():
        solution = small._replace(
            thrust_type=0, transfers=[small.transfers[0]._replace(states=rows)]
        )
        return {fault.rule for fault in verify(solution, catalogue).faults}

    for before, row in pairwise(rows):
        span_s = (0, (row[0] - before[0]) * DAY_S)
        row[1:7] = solve_ivp(
            motion, span_s, before[1:7], "DOP853", args=(before[7:10],), rtol=1e-13, atol=1e-12
        ).y[:, -1]
        row[1] += 3.0
    assert (rows[:, 1:7] - fly(rows, 1))[1:] == pytest.approx(
        np.tile([3, 0, 0, 0, 0, 0], (29, 1)), abs=1e-3
    )
    assert broken_rules() == {"arrival", "mass"}  # The excerpt stops early.
    rows[9, 1] += 8.0
    assert "flight" in broken_rules()


def test_arrivals_keep_a_margin_to_the_gaps_and_the_end(finished):
    transfers = sorted(
        read_solution(finished.solution, GTOC11).solution.transfers, key=lambda t: t.arrival_mjd
    )
    gaps_days = [
        b.arrival_mjd - a.arrival_mjd for a, b in pairwise(transfers) if a.station != b.station
    ]
    assert min(gaps_days) > 90 + 9e-7
    assert transfers[-1].arrival_mjd < 103044 - 9e-7


def test_the_organisers_ship_and_transfer_rows_are_accepted(tmp_path):
    unused = "".join(f"{n} 0 0\n" for n in range(2, 11))
    text = shared("data/accepted_ship.txt").read_text().strip()
    (tmp_path / "s.txt").write_text(
        f"{text}\n{unused}1.16410197870057 3.89658830412257 161.547472062733 5\n1\n"
    )
    solution, official = (
        read_solution(tmp_path / "s.txt", GTOC11).solution,
        read_with_masses(shared("data/Candidate_Asteroids.txt.xz")),
    )
    assert verify(solution, official).faults == []
    assert solution.ships[0].dv_km_s == pytest.approx(28.768529402642613, abs=1e-11)
    # The excerpt stops early, so its arrival and its mass are wrong, but nothing else.
    head = Transfer(81885, 2, np.loadtxt(shared("data/accepted_transfer_head.txt")))
    assert {
        fault.rule for fault in verify(solution._replace(transfers=[head]), official).faults
    } == {"arrival", "mass"}


@pytest.mark.parametrize(
    ("encoding", "old", "new", "note"),
    [
        ("ascii", "\n", "\r\n", None),
        ("ascii", " ", "\t ", None),
        ("utf-8-sig", "", "", "ASCII"),
        ("utf-16", "\n", "\r\n", "ASCII"),
        ("ascii", "\n", "\r", "carriage"),
        ("ascii", "\n", " \n\n", None),
        ("ascii", "\n", "\n,,\n", "separators"),
        ("ascii", "\n2 0 0\n", "\n2.0 0 0\n", "integers"),
        ("ascii", " -1\n", " -1.0\n", "integers"),
        ("ascii", "e", "D", "Fortran"),
    ],
)
def test_a_file_reads_back_exactly_in_any_form(small, tmp_path, encoding, old, new, note):
    write_solution(small, path := tmp_path / "s.txt")
    path.write_bytes(path.read_text().replace(old, new).encode(encoding))
    solution, notes = read_solution(path, GTOC11)
    np.testing.assert_equal(solution, small)
    assert [note in text for text in notes] == [True] * (note is not None)


def test_a_cut_or_damaged_file_is_reported_with_its_line(small, catalogue, tmp_path):
    short = small._replace(
        transfers=[small.transfers[0]._replace(states=small.transfers[0].states[:10])]
    )
    write_solution(short, path := tmp_path / "s.txt")
    rng, text = np.random.default_rng(1), path.read_text()
    for length in [
        0,
        *rng.integers(len(text) - 1200, len(text) - 30, 20),
        *rng.integers(1, 2000, 20),
    ]:
        path.write_text(text[:length])
        (fault,) = verify_file(path, catalogue, GTOC11).faults
        assert fault.message.startswith(f"line {max(len(text[:length].splitlines()), 1)}")


def test_damage_to_any_number_that_matters_makes_a_valid_file_invalid(small, catalogue, tmp_path):
    write_solution(small._replace(transfers=small.transfers[:1]), path := tmp_path / "s.txt")
    assert verify_file(path, catalogue, GTOC11).valid
    rng = np.random.default_rng(1)
    lines = [line.split() for line in path.read_text().splitlines()]
    tried = 0
    while tried < 120:
        row = rng.integers(rng.choice([len(small.ships[0].events) + 13, len(lines)]))
        column = rng.integers(min(len(lines[row]), 10))  # Only the last row's mass counts.
        new = rng.choice(["x", "nan", "1e300", "-1e300", "0", "-3", "1e-300", "", "1 2"])
        if new in ("0", "1e-300") and abs(float(lines[row][column])) < 1e-4:
            continue  # It may be within the tolerance.
        damaged = [*lines[row][:column], new, *lines[row][column + 1 :]]
        path.write_text("\n".join(map(" ".join, [*lines[:row], damaged, *lines[row + 1 :]])))
        assert not verify_file(path, catalogue, GTOC11).valid, (row, column, new)
        tried += 1
