"""The threads that the backend tbb runs, and what it reports of them."""

import multiprocessing

import numpy as np
import pytest

from helpers import ALGORITHMS, dispatch
from taxishare import Settings, backend, load_instance


def run(city, algorithm, **selection):
    return dispatch(load_instance(city), Settings(), backend="tbb", algorithm=algorithm, **selection)


@pytest.mark.parametrize(
    ("algorithm", "threads", "forced", "team"),
    [("karri", 1, False, 1), ("karri", 5, False, 3), ("karri", 5, True, 5), ("labels", 5, False, 5)],
)
def test_only_karri_is_held_to_the_cores(algorithm, threads, forced, team, city, monkeypatch):
    monkeypatch.setattr(backend, "usable_cores", lambda: 3)
    assert run(city, algorithm, threads=threads, force_threads=forced).team == team


def run_on_two_threads(city, algorithm):
    result = run(city, algorithm, threads=2, force_threads=True)
    return result.team, result.decisions


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_forked_process_answers_and_reports_one_thread(algorithm, city):
    """Catches a wait for the threads that a fork has left behind, and a record that counts them."""
    team, decisions = run_on_two_threads(city, algorithm)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        forked_team, forked_decisions = pool.apply_async(run_on_two_threads, (city, algorithm)).get(timeout=60)
    assert (team, forked_team) == (2, 1)
    np.testing.assert_array_equal(forked_decisions, decisions)
