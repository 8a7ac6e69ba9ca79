"""The figures of what comes before the first request."""

import re
import resource
import time
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

from taxishare._harness import jobs
from taxishare._harness.remote import Remote
from taxishare._model.errors import BackendError
from taxishare._model.instance import Instance
from taxishare._model.settings import Settings
from taxishare._preprocess.labels import build_labels
from taxishare._preprocess.network import prepare
from taxishare._racing.child import Tick
from taxishare._simulation.choice import Selection, choose
from taxishare._simulation.driver import drive, make_problem, network_for
from taxishare._tracking.cities import instance_named, suite_city


def preprocessing(names: Sequence[str]) -> dict[Any, dict[str, float]]:
    """Seconds, by instance."""
    figures = {}
    for name in names:
        instance = instance_named(name)
        started = time.perf_counter()
        network = prepare(instance, labels=False, cache=False)
        middle = time.perf_counter()
        build_labels(network.car_hierarchy)
        figures[name] = {"hierarchies": middle - started, "labels": time.perf_counter() - middle}
    return figures


def first_answer_seconds(tick: Tick, instance: Instance, selection: Selection) -> float:
    """In a process that has yet to load the backend. The network is ready."""
    problem = make_problem(instance, Settings(), network_for(instance, str(selection.algorithm)))
    started = time.perf_counter()
    drive(problem, instance.requests[:1], choose(selection))
    return time.perf_counter() - started


def peak_bytes(tick: Tick, instance: Instance, selection: Selection) -> int:
    """Of a process that dispatches the whole day."""
    jobs.timed(tick, instance, Settings(), choose(selection))
    status = Path("/proc/self/status")
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(peak[1]) * 1024  # Linux's ru_maxrss would count the parent's peak too
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def processes(backends: Sequence[str], algorithms: Sequence[str]) -> dict[Any, dict[str, float]]:
    """By backend and algorithm, each in a new process: seconds to the first answer, and a run's peak memory."""
    figures = {}
    city = suite_city()
    for backend, algorithm in product(backends, algorithms):
        selection = Selection(backend=backend, algorithm=algorithm, threads=1)
        try:
            with Remote() as first, Remote() as second:
                figures[backend, algorithm] = {
                    "first_call": first.call(first_answer_seconds, city, selection),
                    "peak_memory": second.call(peak_bytes, city, selection),
                }
        except BackendError:
            continue  # asv shows it as failed
    return figures
