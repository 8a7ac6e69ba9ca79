"""The pass over legs counts time in 16 bits, from an epoch that moves. These days are far longer than that reaches."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from helpers import BACKENDS
from taxishare._cities.towns import random_town
from taxishare._model.columns import columns
from taxishare._simulation.choice import Selection, choose, load_backend
from taxishare._simulation.day import drive_day
from taxishare._simulation.driver import make_problem, network_for
from taxishare.backend import MAX_TICKS, Decision, Outcome, Request, Vehicle

HOUR = 36_000  # ticks
# From one repeat of a town's requests to the next: around the time after which the epoch moves, the latest time that
# the pass tells apart, and the end of 16 bits.
PAUSES = (0, 4 * HOUR, HOUR, 19 * HOUR, HOUR // 2, 46 * HOUR, 1000 * HOUR)
SEEDS = range(6)


@cache
def long_day(seed, books_ahead):
    town, settings = random_town(seed)
    settings = replace(settings, radius=0, stops=None)  # meeting points would make the reference slow
    few = town.requests[:4]
    starts = np.repeat(np.cumsum(PAUSES), len(few))
    requests = np.tile(few, (len(PAUSES), 1))
    times = columns(Request, requests).time
    times[:] = np.sort(times + starts)
    vehicles = town.vehicles[:3].copy()
    columns(Vehicle, vehicles).end[:] = MAX_TICKS
    ids = np.array([str(row) for row in range(len(requests))], object)
    day = replace(town.with_vehicles(slice(3)), vehicles=vehicles, requests=requests, request_ids=ids)
    if books_ahead:
        day = replace(day, booked=np.zeros(len(requests), np.int32))
    problem = make_problem(day, settings, network_for(day, "labels", cache=False))
    right = drive_day(day, settings, choose(Selection(backend="reference")), problem=problem, measures=False)
    return day, settings, problem, right


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("books_ahead", [False, True], ids=["at once", "all booked at the start"])
def test_a_day_of_weeks(backend, books_ahead):
    shared_rides = 0
    for seed in SEEDS:
        day, settings, problem, right = long_day(seed, books_ahead)
        for simd in load_backend(backend).offers()["labels"].choices["simd"]:
            setup = choose(Selection(backend=backend, algorithm="labels", threads=1, simd=simd))
            found = drive_day(day, settings, setup, problem=problem, measures=False)
            np.testing.assert_array_equal(found.decisions, right.decisions, err_msg=f"seed {seed}, {simd}")
        last_repeat = columns(Decision, right.decisions[-len(day.requests) // len(PAUSES) :])
        is_ride = last_repeat.outcome == Outcome.RIDE
        shared_rides += np.count_nonzero(is_ride & (last_repeat.pickup_after < last_repeat.dropoff_after))
    assert shared_rides > 0, "no late request boards in a leg, so the pass is not tested"
