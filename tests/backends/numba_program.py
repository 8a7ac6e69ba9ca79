"""What test_numba_threads.py runs in new processes: `numba_program.py FILE SCENE...`. It prints a line of JSON."""

import json
import multiprocessing
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from taxishare.backend import BackendError, Options, simd_paths
from taxishare_numba import _backend

problem, requests, expected = pickle.loads(Path(sys.argv[1]).read_bytes())


def start(algorithm, threads, force_threads=False):
    options = Options(algorithm=algorithm, threads=threads, force_threads=force_threads, simd="baseline", bundle=16)
    return _backend.engine(problem, options)


def team_after_run(engine):
    assert (engine.dispatch(requests).decisions == expected).all()
    return engine.team()


def teams():
    from taxishare_numba._compile import entry_of

    found = {
        "labels": team_after_run(start("labels", 3)),
        "karri": team_after_run(start("karri", 3)),
        "forced karri": team_after_run(start("karri", 3, force_threads=True)),
        "layer": _backend.threading_layer(),
    }
    widest = simd_paths()[0]
    assert not entry_of("labels", widest).stats.cache_misses and not entry_of("karri", widest).stats.cache_misses
    return found


def without_openmp():
    sys.modules["numba.np.ufunc.omppool"] = None  # importing it then fails, as it does without the runtime
    return teams()


def side_by_side():
    """Two of Python's threads, each with an engine of two threads."""
    engines = [start("labels", 2) for _ in range(2)]
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(team_after_run, engines))


inherited = []


def in_child(threads):
    try:
        return team_after_run(inherited[0] if threads is None else start("labels", threads))
    except BackendError as error:
        return str(error)


def after_fork():
    """New engines of one and of two threads, and the parent's own."""
    inherited.append(start("labels", 2))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.map_async(in_child, [1, 2, None]).get(timeout=60)


print(json.dumps({scene: globals()[scene]() for scene in sys.argv[2:]}))
