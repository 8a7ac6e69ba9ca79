"""The Cython backend with OpenMP's settings, after a fork, and short of memory. Each case has its own process."""

import json
import os
import subprocess
import sys

import pytest

from taxishare.backend import usable_cores

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it forks, and reads /proc")

PRELUDE = """
import json, os, resource, signal, sys
import numpy as np
from taxishare import Settings, load_instance
from taxishare._simulation.choice import Selection, choose
from taxishare._simulation.driver import make_problem, network_for, start_engine
from taxishare.backend import BackendError, claim_openmp, usable_cores

town = load_instance(sys.argv[1])
problem = make_problem(town, Settings(), network_for(town, "labels"))
ALGORITHMS = "karri", "labels"

def start(algorithm, threads=2, force_threads=True):
    selection = Selection(backend="cython", algorithm=algorithm, threads=threads, force_threads=force_threads)
    return start_engine(problem, choose(selection))

def is_right(engine):
    right = start("labels", threads=1).dispatch(town.requests).decisions
    return np.array_equal(engine.dispatch(town.requests).decisions, right)

def in_a_fork(job):
    if os.fork() == 0:
        signal.alarm(30)
        print(json.dumps(job()), flush=True)
        os._exit(0)
    assert os.wait()[1] == 0, "the child hung or failed"
"""


def run_script(script, city, **variables):
    """What the script prints, read as JSON."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("OMP_")}
    command = [sys.executable, "-c", PRELUDE + script, city]
    ended = subprocess.run(command, env=inherited | variables, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 0, ended.stderr
    return json.loads(ended.stdout)


TEAMS = """
forced = [start(algorithm, threads=usable_cores() + 1) for algorithm in ALGORITHMS]
assert all(map(is_right, forced))
unforced = [start(algorithm, threads=usable_cores() + 1, force_threads=False) for algorithm in ALGORITHMS]
print(json.dumps({
    "forced": [engine.team() for engine in forced],
    "unforced": [engine.team() for engine in unforced],
    "cores": usable_cores(),
    "affinity": len(os.sched_getaffinity(0)),
}))
"""


def test_only_karri_keeps_to_the_cores_even_with_bound_threads(city):
    """Catches counting the one core that OpenMP binds the calling thread to."""
    cores = usable_cores()
    assert run_script(TEAMS, city, OMP_PROC_BIND="true") == {
        "forced": [cores + 1, cores + 1],
        "unforced": [cores, cores + 1],
        "cores": cores,
        "affinity": len(os.sched_getaffinity(0)),
    }


def test_the_team_under_a_thread_limit(city):
    teams = run_script(TEAMS, city, OMP_THREAD_LIMIT="1")
    assert teams["forced"] == teams["unforced"] == [1, 1]


def test_the_team_with_dynamic_threads(city):
    """OpenMP then gives no more threads than cores, and fewer on a busy machine."""
    script = "print(start('labels', threads=len(os.sched_getaffinity(0)) + 1).team())"
    assert 1 <= run_script(script, city, OMP_DYNAMIC="true") <= len(os.sched_getaffinity(0))


def test_engines_work_after_a_fork(city):
    """Those made before it and after it. The other backends must still be told that the parent has used OpenMP."""
    script = """
earlier = [start(algorithm) for algorithm in ALGORITHMS]

def child():
    engines = earlier + [start(algorithm) for algorithm in ALGORITHMS]
    try:
        claim_openmp()
    except BackendError:
        return [[is_right(engine), engine.team()] for engine in engines]

in_a_fork(child)
assert all(map(is_right, earlier))
"""
    assert run_script(script, city) == [[True, 2]] * 4


def test_a_fork_after_numba_has_started_the_threads(city):
    """The user's own Numba code starts OpenMP's pool, and the backend is first loaded in the child."""
    pytest.importorskip("numba.np.ufunc.omppool", reason="Numba has no OpenMP here", exc_type=ImportError)
    script = """
import numba

@numba.vectorize(["int64(int64)"], target="parallel")
def double(number):
    return 2 * number

double(np.arange(1000))
assert numba.threading_layer() == "omp" and "taxishare_cython" not in sys.modules
in_a_fork(lambda: [is_right(start(algorithm)) for algorithm in ALGORITHMS])
"""
    assert run_script(script, city, NUMBA_THREADING_LAYER="omp", NUMBA_NUM_THREADS="2") == [True, True]


@pytest.mark.skipif("asan" in os.environ.get("LD_PRELOAD", ""), reason="the sanitizer ends a process short of memory")
def test_running_out_of_memory_raises(city):
    """Catches an allocation outside the guard, which ends the process, and an engine that goes on half changed."""
    script = """
from dataclasses import replace

def failure(job):
    with open("/proc/self/statm") as file:
        in_use = int(file.read().split()[0]) * resource.getpagesize()
    limits = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (in_use + 2**20, limits[1]))
    try:
        job()
    except (MemoryError, BackendError) as error:
        return "MemoryError" if isinstance(error, MemoryError) else "BackendError"
    finally:
        resource.setrlimit(resource.RLIMIT_AS, limits)

problem = replace(problem, vehicles=np.tile(problem.vehicles, (50_000, 1)))
large = start("labels", threads=1)
failures = [failure(large.stops), failure(lambda: start("karri", threads=1))]
assert len(large.stops()) == len(problem.vehicles)
failures += [failure(lambda: large.dispatch(town.requests)), failure(large.stops)]
print(json.dumps(failures))
"""
    # So malloc has no large freed block, and no arena of a reading thread, that could serve the next allocation.
    failures = run_script(script, city, MALLOC_MMAP_THRESHOLD_="65536", MALLOC_ARENA_MAX="1")
    assert failures == ["MemoryError", "MemoryError", "MemoryError", "BackendError"]
