"""Fleets of 2,000, the size at which the headline figures are measured."""

import numpy as np
import pytest

from helpers import ALGORITHMS, BACKENDS, dispatch
from taxishare import Settings
from taxishare._model.columns import columns
from taxishare.backend import Decision

FLEETS = ("spread", "depot")
# Riders who can't walk all the way, and whose time is dear, keep the most vehicles busy.
SETTINGS = Settings(radius=150, tau=5, walk_only=False)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("fleet", FLEETS)
def test_a_large_fleet(backend, algorithm, fleet, seeded_city):
    """Catches a slip past the first block of cell summaries, in a crowded cell, or in a tie among many vehicles.

    The judge is the other algorithm in another backend, with which it shares no code.
    """
    city = seeded_city(fleet)
    judge = "cython" if backend == "tbb" else "tbb"
    (other_algorithm,) = set(ALGORITHMS) - {algorithm}
    expected = dispatch(city, SETTINGS, backend=judge, algorithm=other_algorithm, threads=1)
    assert len(np.unique(columns(Decision, expected.decisions).vehicle)) > 128
    for threads in (1, 3):
        found = dispatch(city, SETTINGS, backend=backend, algorithm=algorithm, threads=threads, force_threads=True)
        np.testing.assert_array_equal(found.decisions, expected.decisions)
        np.testing.assert_array_equal(found.stops, expected.stops)


@pytest.mark.large
@pytest.mark.parametrize("fleet", FLEETS)
def test_a_large_fleet_against_the_reference(fleet, seeded_city):
    city = seeded_city(fleet).with_requests(slice(20))
    np.testing.assert_array_equal(
        dispatch(city, SETTINGS).decisions, dispatch(city, SETTINGS, backend="reference").decisions
    )
