"""More threads than cores, on a city busy enough for speculation to be often wrong."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from helpers import ALGORITHMS, BACKENDS, dispatch
from taxishare import Settings
from taxishare._cities.city import generate_city


@pytest.mark.parametrize(("backend", "algorithm"), list(product(BACKENDS, ALGORITHMS)))
@pytest.mark.parametrize("seeds", [1, pytest.param(25, marks=pytest.mark.large)])
def test_stress(backend, algorithm, seeds):
    for seed in range(seeds):
        city = generate_city(2500, (5, 40, 300)[seed % 3], 6000 if algorithm == "labels" else 400, seed)
        city = replace(city, requests=city.requests // np.int32([1, 1, 1 + seed % 4, 1]))
        alone = dispatch(city, Settings(), backend=backend, algorithm=algorithm, threads=1)
        for threads in 2, 5, 16:
            crowd = dispatch(
                city, Settings(), backend=backend, algorithm=algorithm, threads=threads, force_threads=True
            )
            np.testing.assert_array_equal(crowd.decisions, alone.decisions)
            np.testing.assert_array_equal(crowd.stops, alone.stops)
