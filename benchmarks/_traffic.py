"""What a change of traffic costs: python -m benchmarks._traffic INSTANCE

For each kind of change, it prints the time until the network is ready, as a share of a full preprocessing, and the
requests' time after the change over that before. With --released, the full preprocessing is that of another install.
"""

import argparse
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

_ROUNDS = 3
_REQUESTS_A_TURN = 250
_JAMMED_SHARE = 0.25  # of the arcs

_PREPROCESS = """
import sys, time
from taxishare import load_instance
from taxishare._preprocess.network import prepare
instance = load_instance(sys.argv[1])
started = time.perf_counter()
prepare(instance, labels=True, cache=False)
print(time.perf_counter() - started)
"""


def _preprocessing_seconds(folder: Path, packages: Path | None) -> float:
    environment = dict(os.environ)
    if packages:
        environment["PYTHONPATH"] = str(packages)
    return float(subprocess.check_output([sys.executable, "-c", _PREPROCESS, folder], env=environment))


def _changes(instance: Any) -> dict[str, Any]:
    """The car graph under each kind of change."""
    import numpy as np

    from taxishare._model.graph import Graph

    car = instance.car
    north = instance.lat[car.tail] - np.median(instance.lat)
    east = (instance.lon[car.tail] - np.median(instance.lon)) * np.cos(np.radians(np.median(instance.lat)))
    from_centre = np.hypot(north, east)
    factors = {
        "all 1.5 times as slow": 1.5,
        "0.5 to 3 times by edge": np.random.default_rng(0).uniform(0.5, 3, len(car.arcs)),
        "the centre 3 times as slow": np.where(from_centre < np.quantile(from_centre, _JAMMED_SHARE), 3, 1),
    }
    changes = {}
    for name, factor in factors.items():
        ticks = np.maximum(np.round(car.ticks * factor), 1)
        changes[name] = Graph(car.first_out, np.column_stack([car.head, ticks]).astype(np.int32))
    return changes


def _dispatch_seconds(requests: Any, problems: list[Any]) -> list[float]:
    """With `labels` on one thread. The problems take turns, so that the machine's drift hits all alike."""
    from taxishare._simulation.choice import Selection, choose, load_backend

    setup = choose(Selection(algorithm="labels", threads=1))
    engines = [load_backend(setup.backend).engine(problem, setup.options) for problem in problems]
    seconds = [0.0] * len(engines)
    for first in range(0, len(requests), _REQUESTS_A_TURN):
        for index, engine in enumerate(engines):
            started = time.process_time()
            engine.dispatch(requests[first : first + _REQUESTS_A_TURN])
            seconds[index] += time.process_time() - started
    return seconds


def main() -> None:
    from taxishare import Settings, load_instance
    from taxishare._preprocess.network import prepare
    from taxishare._preprocess.traffic import retimed
    from taxishare._simulation.driver import make_problem

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--released", type=Path, help="a folder that another commit was installed into")
    options = parser.parse_args()
    instance = load_instance(options.instance)
    network = prepare(instance, labels=True)
    plain = make_problem(instance, Settings(), network)
    changes = _changes(instance)

    full = []
    ready: dict[str, list[float]] = {name: [] for name in changes}
    for _ in range(_ROUNDS):
        full.append(_preprocessing_seconds(options.instance, options.released))
        for name, car in changes.items():
            started = time.perf_counter()
            retimed(network, car, labels=True)
            ready[name].append(time.perf_counter() - started)
    print(f"a full preprocessing takes {median(full):.2f} s")

    for name, car in changes.items():
        changed = replace(plain, car=car, network=retimed(network, car, labels=True))
        rebuilt = replace(changed, network=prepare(replace(instance, car=car), labels=True, cache=False))
        before, after, at_best = _dispatch_seconds(instance.requests, [plain, changed, rebuilt])
        seconds = median(ready[name])
        print(
            f"{name}: ready in {seconds:.2f} s, {seconds / median(full):.2f} of that; requests take "
            f"{after / before:.2f} times as long, and {at_best / before:.2f} times after a full preprocessing"
        )


if __name__ == "__main__":
    main()
