"""The threads that Numba's layers really give. A layer starts once a process, so each case has its own."""

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from helpers import ALGORITHMS, dispatch
from taxishare import Settings, load_instance
from taxishare._simulation.driver import make_problem, network_for
from taxishare.backend import usable_cores

THREAD_VARIABLES = ("OMP_", "GOMP_", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER")


@pytest.fixture(scope="module")
def play(city, tmp_path_factory):
    """Runs scenes of numba_program.py with some variables set. They find both algorithms in Numba's cache."""
    instance = load_instance(city)
    for algorithm in ALGORITHMS:
        expected = dispatch(instance, Settings(), backend="numba", algorithm=algorithm, threads=1).decisions
    problem = make_problem(instance, Settings(), network_for(instance, "labels"))
    case = tmp_path_factory.mktemp("numba") / "case.pickle"
    case.write_bytes(pickle.dumps((problem, np.ascontiguousarray(instance.requests), expected)))

    def run(*scenes, **variables):
        environment = {name: value for name, value in os.environ.items() if not name.startswith(THREAD_VARIABLES)}
        command = [sys.executable, Path(__file__).with_name("numba_program.py"), case, *scenes]
        done = subprocess.run(command, env=environment | variables, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


def sizes(teams):
    return teams["labels"], teams["karri"], teams["forced karri"]


def test_openmp_gives_what_is_asked_for_and_refuses_after_a_fork(play):
    """NUMBA_NUM_THREADS limits only the default, and binding must not make karri count one core."""
    found = play("teams", "after_fork", NUMBA_NUM_THREADS="1", OMP_PROC_BIND="true")
    assert found["teams"]["layer"] == "Numba omp"
    assert sizes(found["teams"]) == (3, min(3, usable_cores()), 3)
    one_thread, two_threads, inherited = found["after_fork"]
    assert one_thread == 1
    assert "spawn" in two_threads and "spawn" in inherited


def test_a_limit_of_openmp_shows_in_the_team(play):
    assert sizes(play("teams", OMP_THREAD_LIMIT="1")["teams"]) == (1, 1, 1)


@pytest.mark.large
def test_a_dynamic_team_is_counted(play):
    """GNU OpenMP then gives no more threads than OMP_NUM_THREADS."""
    assert sizes(play("teams", OMP_DYNAMIC="true", OMP_NUM_THREADS="1")["teams"]) == (1, 1, 1)


def test_another_layer_runs_without_openmp(play):
    teams = play("without_openmp", NUMBA_NUM_THREADS="1")["without_openmp"]
    assert teams["layer"] in ("Numba tbb", "Numba workqueue")
    assert sizes(teams) == (1, 1, 1)


def test_the_workqueue_layer(play):
    """It has a fixed number of threads, survives a fork, and would end the process if two engines used it at once."""
    found = play("teams", "side_by_side", "after_fork", NUMBA_THREADING_LAYER="workqueue", NUMBA_NUM_THREADS="2")
    assert found["teams"]["layer"] == "Numba workqueue"
    assert sizes(found["teams"]) == (2, min(2, usable_cores()), 2)
    assert found["side_by_side"] == [2, 2]
    assert found["after_fork"] == [1, 2, 2]


@pytest.mark.large
def test_the_tbb_layer(play):
    """Its threads steal work, so a short region may show only one of them. Numba loads the library by its bare name."""
    libraries = Path(sys.prefix) / "lib"
    if not (libraries / "libtbb.so.12").exists() or usable_cores() < 2:
        pytest.skip("it needs the package tbb and two cores")
    found = play("teams", NUMBA_THREADING_LAYER="tbb", NUMBA_NUM_THREADS="2", LD_LIBRARY_PATH=str(libraries))
    assert found["teams"]["layer"] == "Numba tbb"
    assert sizes(found["teams"]) == (2, 2, 2)
