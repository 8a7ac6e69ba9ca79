"""Days with operations in every backend: audited, and against the reference and each other."""

import random
from collections import Counter
from functools import cache
from itertools import product

import numpy as np
import pytest
from audit import Audit

from helpers import ALGORITHMS, BACKENDS
from taxishare._formats.instance_writing import frames_of
from taxishare._harness.verify import cases_of
from taxishare._simulation.choice import Selection, choose, load_backend
from taxishare._simulation.day import drive_day, start_day
from taxishare._simulation.driver import make_problem, network_for
from taxishare._simulation.policy import planner_for
from taxishare._simulation.run import Run
from taxishare.backend import Decision, Outcome

everywhere = pytest.mark.parametrize(("backend", "algorithm"), list(product(BACKENDS, ALGORITHMS)))


def few_and_many(few, many):
    return pytest.mark.parametrize("seeds", [few, pytest.param(many, marks=pytest.mark.large)], ids=["few", "many"])


@cache
def town(seed, algorithm):
    """With all the operations that the algorithm takes. Every third one is rebalanced."""
    _, with_bookings, without_bookings = cases_of(seed).values()
    case = with_bookings if algorithm == "labels" else without_bookings
    problem = make_problem(case.instance, case.settings, network_for(case.instance, algorithm, cache=False))
    return case.instance, case.settings, problem


def solve(seed, kind, **selection):
    instance, settings, problem = town(seed, kind)
    return drive_day(instance, settings, choose(Selection(**selection)), problem=problem, measures=True)


def first_planned(instance, settings, problem, setup):
    day = start_day(instance, problem, setup, planner_for(settings), measures=False)
    arrivals = {}
    for row, request in enumerate(instance.request_ids):
        day.dispatch_to(row + 1)
        answer = Decision(*day.whole.decisions[row].tolist())
        if answer.outcome == Outcome.RIDE:
            arrival_of = {stop.number: stop.arr for stop in day.operator.route(answer.vehicle).stops}
            arrivals[request] = arrival_of[answer.pickup_stop], arrival_of[answer.dropoff_stop]
    return arrivals


@cache
def finished_tables(seed, backend, algorithm):
    instance, settings, problem = town(seed, algorithm)
    result = solve(seed, algorithm, backend=backend, algorithm=algorithm, threads=1)
    run = Run(instance, settings, result, problem.network)
    planned = first_planned(instance, settings, problem, result.setup)
    return {"routes": run.routes, "trips": run.trips, "moves": run.moves, "first_planned": planned}


def audit(seed, algorithm, tables):
    instance, settings, _ = town(seed, algorithm)
    Audit(frames_of(instance), settings, **tables).check_all()


@everywhere
@few_and_many(range(4), range(4, 150))
def test_finished_routes(backend, algorithm, seeds):
    seen = Counter()
    for seed in seeds:
        tables = finished_tables(seed, backend, algorithm)
        audit(seed, algorithm, tables)
        seen.update([*tables["routes"].kind, *tables["trips"].outcome])
    assert all(seen[word] for word in ("ride", "cancelled", "move", "waypoint", "idle"))


@pytest.mark.parametrize(
    ("table", "column", "error"),
    [
        ("routes", "arrival", 0.1),
        ("routes", "departure", 0.1),
        ("routes", "drive", -0.1),
        ("routes", "meters", 1),
        ("routes", "load", 1),
        ("routes", "boarding", 1),
        ("trips", "wait", -0.1),
        ("trips", "direct", 0.1),
        ("trips", "late_dropoff", 0.1),
    ],
)
def test_the_audit_finds_one_wrong_cell(table, column, error):
    tables = finished_tables(1, "tbb", "labels")
    frame = tables[table].copy()
    is_about_a_ride = frame.kind == "stop" if table == "routes" else frame.outcome == "ride"
    frame.loc[frame.index[is_about_a_ride][-1], column] += error
    with pytest.raises(AssertionError):
        audit(1, "labels", tables | {table: frame})


@cache
def right_result(seed, algorithm):
    return solve(seed, algorithm, backend="reference")


@everywhere
@few_and_many(range(6), range(6, 150))
def test_against_the_reference_with_random_options(backend, algorithm, seeds):
    choices = load_backend(backend).offers()[algorithm].choices
    for seed in seeds:
        lot = random.Random(seed)
        options = {name: lot.choice(values) for name, values in choices.items()}
        options |= {"threads": lot.choice([1, 2, 3]), "force_threads": True}
        result = solve(seed, algorithm, backend=backend, algorithm=algorithm, **options)
        right = right_result(seed, algorithm)
        np.testing.assert_array_equal(result.decisions, right.decisions, err_msg=f"seed {seed}")
        np.testing.assert_array_equal(result.stops, right.stops, err_msg=f"seed {seed}")


@pytest.mark.parametrize("backend", BACKENDS[1:])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@few_and_many(range(6), range(6, 150))
def test_work_is_equal_across_backends(backend, algorithm, seeds):
    for seed in seeds:
        first, second = (
            solve(seed, algorithm, backend=name, algorithm=algorithm, threads=1) for name in (BACKENDS[0], backend)
        )
        assert second.counters.tolist() == first.counters.tolist(), seed
