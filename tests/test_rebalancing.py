"""The built-in policy."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from helpers import BACKENDS, DATA, dispatch, needs_data
from rebalancing_towns import HARD, STREET, busy_city, moves_of, street
from taxishare import Settings, load_instance, simulate
from taxishare._model.columns import columns
from taxishare._model.instance import Move, Request
from taxishare._model.seam import ANSWER
from taxishare._rebalancing.coverage import Coverage
from taxishare._simulation.choice import Selection, choose
from taxishare._simulation.day import drive_day
from taxishare._simulation.planning import LOOKBACK

REBALANCED = replace(HARD, rebalance=True)
TWICE_FROM_E = [("e", "d", 10), ("e", "d", 1500)]


def test_a_refusal_draws_a_vehicle_just_near_enough():
    """From d it reaches e in 200 s, and leaves there within the wait limit."""
    town = street(TWICE_FROM_E)
    assert simulate(town, HARD).trips.outcome.tolist() == ["unserved", "unserved"]
    run = simulate(town, REBALANCED)
    assert moves_of(run) == [(600, "v0", "d")]
    assert run.trips.outcome.tolist() == ["unserved", "ride"]
    assert run.trips.wait[1] == 260


def test_a_long_wait_counts():
    """The first ride ends at 1730 s, back at a."""
    run = simulate(street([("e", "a", 10), ("e", "a", 2900)]), Settings(walk_only=False, rebalance=True))
    assert moves_of(run) == [(1800, "v0", "d")]
    assert run.trips.wait.tolist() == [860, 260]


@pytest.mark.parametrize(("walk", "moves"), [(730, [(600, "v0", "d")]), (720, [])])
def test_only_a_long_walk_counts(walk, moves):
    run = simulate(street(TWICE_FROM_E, walk=walk), Settings(rebalance=True))
    assert run.trips.outcome[0] == "walk"
    assert moves_of(run) == moves


def test_the_nearest_spare_vehicle_goes():
    run = simulate(street(TWICE_FROM_E, vehicles=[("a", 0, 9000), ("b", 0, 9000), ("b", 0, 9000)]), REBALANCED)
    assert moves_of(run)[0] == (600, "v1", "d")


def test_a_vehicle_that_is_needed_stays():
    """It has just brought someone from b to a, and one request at e is no better reason than that one."""
    run = simulate(street([("b", "a", 0), ("e", "d", 10), ("e", "d", 700)]), REBALANCED)
    assert moves_of(run) == []


@pytest.mark.parametrize(
    "vehicles", [[], [("a", 0, 2000)], [("a", 5000, 9000)]], ids=["none", "about to leave", "yet to start"]
)
def test_without_a_vehicle_on_duty_nothing_moves(vehicles):
    assert moves_of(simulate(street(TWICE_FROM_E, vehicles=vehicles), REBALANCED)) == []


def test_requests_that_no_vehicle_could_serve_draw_none():
    assert moves_of(simulate(street(TWICE_FROM_E), replace(REBALANCED, stops=STREET[:3]))) == []
    assert moves_of(simulate(street([("e", "island", 10), ("island", "e", 20), ("e", "d", 700)]), REBALANCED)) == []


def test_a_ride_booked_long_ahead_draws_none():
    town = street([("e", "a", 2000), ("e", "a", 8000)])
    assert moves_of(simulate(town, REBALANCED, book_ahead=2000)) == []


def test_a_jam_shortens_the_reach():
    """From 300 s on, d is 300 s from e."""
    jam = pd.DataFrame({"time": [300], "factor": [1.5]})
    assert moves_of(simulate(street(TWICE_FROM_E), REBALANCED, traffic=jam)) == [(600, "v0", "e")]


def test_a_huge_depot_sends_out_only_what_is_needed():
    run = simulate(street(TWICE_FROM_E, vehicles=[("a", 0, 9000)] * 50_000), REBALANCED)
    assert 1 <= len(run.moves) <= 3


@cache
def rebalanced_day():
    day = dispatch(busy_city(), REBALANCED, backend="tbb", threads=1)
    assert len(day.happenings.moves) > 20
    return day


SETUPS = [{"backend": backend, "threads": 2} for backend in BACKENDS]
SETUPS += [{"backend": "tbb", "algorithm": "karri"}, pytest.param({"backend": "reference"}, marks=pytest.mark.large)]


@pytest.mark.parametrize("setup", SETUPS, ids=lambda setup: "-".join(map(str, setup.values())))
def test_every_setup_makes_the_same_moves(setup):
    """With walks and stops, since the policy reads more of a decision than its answer."""
    city = busy_city().with_requests(slice(150))
    settings = Settings(hard_limits=True, stops=city.node_ids[city.car_nodes][::2], rebalance=True)
    expected = dispatch(city, settings, backend="tbb", threads=1).happenings.moves
    assert len(expected) > 5
    np.testing.assert_array_equal(dispatch(city, settings, **setup).happenings.moves, expected)


def test_later_requests_change_no_earlier_move():
    city = busy_city()
    times = columns(Request, city.requests).time
    noon = times[len(times) // 2] // 6000 * 6000  # a planning, which must not even see the requests of its own tick
    requests = city.requests.copy()
    columns(Request, requests).origin[times >= noon] = columns(Request, requests).origin[0]
    changed = dispatch(replace(city, requests=requests), REBALANCED).happenings.moves
    moves = rebalanced_day().happenings.moves
    earlier = moves[columns(Move, moves).time <= noon]
    assert len(earlier) > 5
    np.testing.assert_array_equal(changed[columns(Move, changed).time <= noon], earlier)
    assert changed.tolist() != moves.tolist()


def test_it_needs_no_memory_beyond_its_lookback():
    def forgetful(outlook):
        kept = outlook.booked >= outlook.now - LOOKBACK
        forgotten.append(np.count_nonzero(~kept))
        recent = {name: getattr(outlook, name)[kept] for name in ("requests", "booked", "decisions")}
        return Coverage()(outlook._replace(**recent))

    forgotten = []
    day = drive_day(busy_city(), HARD, choose(Selection()), planner=forgetful)
    assert max(forgotten) > 0
    np.testing.assert_array_equal(day.happenings.moves, rebalanced_day().happenings.moves)


def test_the_stored_moves_give_the_same_answers(cli, tmp_path):
    flags = ["--traffic", 1.3, "--book-ahead", 120, "--max-wait", 200]
    assert cli("generate", "--nodes", 900, "--vehicles", 30, "--requests", 200, "--out", "town").code == 0
    assert cli("run", "town", *flags, "--rebalance", "--out", "first").code == 0
    assert len(pd.read_csv("first/moves.csv")) > 5
    (tmp_path / "town/moves.csv").write_bytes((tmp_path / "first/moves.csv").read_bytes())
    assert cli("run", "town", *flags, "--out", "second").code == 0
    for name in "assignments.csv", "routes.csv", "moves.csv":
        assert (tmp_path / "second" / name).read_text() == (tmp_path / "first" / name).read_text()


def driving_per_ride(run):
    return run.summary["service"]["driven_km"] / run.summary["service"]["rides"]


@needs_data
@pytest.mark.large
@pytest.mark.parametrize(
    ("name", "most_unserved", "most_driving"), [("manhattan", 0.008, 1.05), ("berlin-1pct", 0.042, 1.1)]
)
def test_real_cities(name, most_unserved, most_driving):
    city = load_instance(DATA / "instances" / name)
    settings = Settings(radius=0, hard_limits=True, beta=600, walk_only=False)
    run = simulate(city, replace(settings, rebalance=True))
    assert (run.trips.outcome == "unserved").mean() <= most_unserved
    assert driving_per_ride(run) <= most_driving * driving_per_ride(simulate(city, settings))
    replay = dispatch(replace(city, moves=run._result.happenings.moves), settings)
    np.testing.assert_array_equal(replay.decisions[:, ANSWER], run._result.decisions[:, ANSWER])
