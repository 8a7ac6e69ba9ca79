"""The measurements behind the asv benchmarks, which call this module in whichever commit they time."""

import json
import os
import re
import resource
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from taxishare._cities.city import generate_city
from taxishare._formats.assignments import answers_of, read_assignments
from taxishare._formats.atomic import atomic_file
from taxishare._formats.instances import load_instance
from taxishare._formats.stored import Stored, stamped
from taxishare._harness import jobs
from taxishare._harness.bench import Bench
from taxishare._harness.compare import Race, race
from taxishare._harness.remote import Remote, Tick
from taxishare._model.errors import BackendError
from taxishare._model.instance import Instance
from taxishare._model.seam import COUNTERS, PHASES
from taxishare._model.settings import Settings
from taxishare._preprocess.labels import build_labels
from taxishare._preprocess.network import prepare
from taxishare._simulation.choice import Selection, choose, settle
from taxishare._simulation.driver import drive, make_problem, network_for

CITY = "city"
_LEAST_SHARE = 0.05  # the noise of a phase with less of the time says little


def suite_city() -> Instance:
    """Small enough for the reference to have given the stored answers."""
    return generate_city(nodes=8000, vehicles=60, requests=1500)


def _instance(name: str) -> Instance:
    return suite_city() if name == CITY else load_instance(name)


@contextmanager
def _fresh(variable: str) -> Iterator[None]:
    """An empty cache, so that an earlier commit's work can't stand in for this one's."""
    before = os.environ.get(variable)
    with tempfile.TemporaryDirectory(prefix="taxishare-") as folder:
        os.environ[variable] = folder
        try:
            yield
        finally:
            os.environ.pop(variable)
            os.environ.update({variable: before} if before else {})


def _spread(values: Sequence[float]) -> float:
    """The interquartile range, as a share of the median."""
    low, middle, high = np.percentile(values, [25, 50, 75])
    return float((high - low) / middle) if middle else 0.0


def _figures(runs: Sequence[Stored], wrong: int, yardstick: float) -> dict[str, float]:
    if wrong:
        return {"wrong_answers": wrong}
    shares = np.array([[run["phases_us"][phase] for phase in PHASES] for run in runs])
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-9)
    return {
        **{phase: median(run["phases_us"][phase] for run in runs) for phase in PHASES},
        **{counter: runs[0]["counters"][counter] / runs[0]["requests"] for counter in COUNTERS},
        "total": median(run["us_per_request"] for run in runs),
        "p99": median(run["request_us"]["p99"] for run in runs),
        "noise": _spread([run["us_per_request"] for run in runs]),
        "share_noise": max(_spread(list(share)) for share in shares.T if np.median(share) >= _LEAST_SHARE),
        "yardstick": yardstick,
        "wrong_answers": 0,
    }


def _wrong_counts(outcome: Race, instance: Instance, stored: Path) -> dict[str, int]:
    """By hash of answers. A user's instance without stored answers is judged by what most backends say."""
    if stored.exists():
        right = answers_of(read_assignments(stored), instance, stored)
    elif agreed := outcome.agreed():
        right = outcome.answers[agreed][1]
    return {key: int((answers != right).any(axis=1).sum()) for key, (_, answers) in outcome.answers.items()}


def _yardstick(matrix: Any) -> float:
    """Microseconds for fixed work that none of our code takes part in: how fast the machine is just now."""
    started = time.perf_counter()
    dijkstra(matrix, indices=range(0, matrix.shape[0], matrix.shape[0] // 50))
    return (time.perf_counter() - started) * 1e6


def simulations(
    axes: Sequence[Sequence[Any]], answers: Path, rounds: int, notes: Path | None
) -> dict[tuple[Any, ...], dict[str, float]]:
    """Figures by instance, backend, algorithm, threads and radius. A setup that failed has none.

    `notes` gets what asv doesn't store: each setup's provenance, as a line of JSON.
    """
    names, backends, algorithms, counts, radii = axes
    figures, lines, matrix = {}, [], suite_city().car.matrix()
    with _fresh("TAXISHARE_CACHE"), Bench() as bench:
        offers, _ = bench.offers(backends)
        selections = [Selection(algorithm=algorithm, threads=count) for algorithm in algorithms for count in counts]
        setups = [settle(name, offers[name], selection) for selection in selections for name in offers]
        for (name, instance), radius in product({name: _instance(name) for name in names}.items(), radii):
            outcome, yardsticks = Race(), []
            for _ in range(rounds):
                one = race(bench, instance, Settings(radius=radius), setups, 1)
                outcome.runs += one.runs
                outcome.answers |= one.answers
                yardsticks.append(_yardstick(matrix))
            stored = (answers if name == CITY else Path(name)) / f"answers-r{radius}.csv.gz"
            if name == CITY and not stored.exists():
                raise FileNotFoundError(stored)
            wrong = _wrong_counts(outcome, instance, stored)
            for setup in setups:
                runs = [run for run in outcome.runs if setup.record().items() <= run.items()]
                if all(run["status"] == "ok" for run in runs):
                    key = name, setup.backend, setup.options.algorithm, setup.options.threads, radius
                    figures[key] = _figures(runs, max(wrong[run["answers_hash"]] for run in runs), median(yardsticks))
                    about = "instance", "instance_hash", "settings_hash", "threading_layer", "provenance"
                    lines.append(
                        stamped("provenance", setup.record() | {"radius": radius} | {k: runs[0][k] for k in about})
                    )
    if notes and lines:
        facts = lines[0]["provenance"]
        with atomic_file(notes / f"{facts['commit'][:8]}-{facts['machine']}.jsonl") as file:
            file.write("".join(json.dumps(line) + "\n" for line in lines).encode())
    return figures


def preprocessing(names: Sequence[str]) -> dict[str, dict[str, float]]:
    """Seconds."""
    figures = {}
    for name in names:
        instance, started = _instance(name), time.perf_counter()
        network = prepare(instance, labels=False, cache=False)
        middle = time.perf_counter()
        build_labels(network.car_hierarchy)
        figures[name] = {"hierarchies": middle - started, "labels": time.perf_counter() - middle}
    return figures


def _first_call(tick: Tick, instance: Instance, selection: Selection) -> float:
    problem, started = (
        make_problem(instance, Settings(), network_for(instance, str(selection.algorithm))),
        time.perf_counter(),
    )
    drive(problem, instance.requests[:1], choose(selection))
    return time.perf_counter() - started


def _peak_bytes(tick: Tick, instance: Instance, selection: Selection) -> int:
    jobs.timed(tick, instance, Settings(), choose(selection))
    status = Path("/proc/self/status")
    if status.exists() and (peak := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(peak[1]) * 1024  # Linux's ru_maxrss would count the parent's peak too
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def processes(backends: Sequence[str], algorithms: Sequence[str]) -> dict[tuple[str, str], dict[str, float]]:
    """Each in a new process: seconds to the first answer with nothing compiled yet, and a run's peak memory."""
    figures, city = {}, suite_city()
    with _fresh("TAXISHARE_CACHE"), _fresh("NUMBA_CACHE_DIR"):
        for backend, algorithm in product(backends, algorithms):
            selection = Selection(backend=backend, algorithm=algorithm, threads=1)
            try:
                with Remote() as first, Remote() as second:
                    seconds = first.call(_first_call, city, selection)
                    figures[backend, algorithm] = {
                        "first_call": seconds,
                        "peak_memory": second.call(_peak_bytes, city, selection),
                    }
            except BackendError:
                continue  # asv shows it as failed
    return figures
