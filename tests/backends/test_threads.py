"""More threads than cores, on a city busy enough for speculation to be often wrong."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from helpers import ALGORITHMS, BACKENDS, dispatch
from taxishare import Settings
from taxishare._cities.city import generate_city
from taxishare.backend import Request

FLEET_SIZES = (5, 40, 300)  # with few vehicles, requests collide; with many, threads run far ahead
# `labels` gives each thread requests of its own, so it needs many. `karri` splits the work of each.
QUICK = {"labels": 2000, "karri": 100}
LONG = {"labels": 6000, "karri": 400}


@cache
def judged_city(seed, requests):
    """The judge is `labels` on one thread, which has no speculation to get wrong."""
    city = generate_city(2500, FLEET_SIZES[seed % 3], requests, seed // 3)
    rush = 1 + seed % 4
    city = replace(city, requests=city.requests // np.int32(Request(origin=1, destination=1, time=rush, riders=1)))
    return city, dispatch(city, Settings(), backend="tbb", algorithm="labels", threads=1)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("seeds", "requests"),
    [pytest.param(3, QUICK, id="quick"), pytest.param(25, LONG, id="long", marks=pytest.mark.large)],
)
def test_stress(backend, algorithm, seeds, requests):
    for seed in range(seeds):
        city, expected = judged_city(seed, requests[algorithm])
        for threads in (2, 5, 16):
            found = dispatch(
                city, Settings(), backend=backend, algorithm=algorithm, threads=threads, force_threads=True
            )
            np.testing.assert_array_equal(found.decisions, expected.decisions, f"seed {seed}, {threads} threads")
            np.testing.assert_array_equal(found.stops, expected.stops, f"seed {seed}, {threads} threads")
