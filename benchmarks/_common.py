"""The suite's parameters, and trackers that read what `setup_cache` has measured."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

# Raise it when a figure changes its meaning or the city changes. asv then starts a new history.
VERSION = "1"

_CLONE = Path(__file__).parents[1]
_OWN = [str(_CLONE / path) for path in os.environ.get("TAXISHARE_BENCH_INSTANCES", "").split(os.pathsep) if path]
INSTANCES = ["city", *_OWN]
BACKENDS = ["tbb", "cython", "numba"]
ALGORITHMS = ["karri", "labels"]
THREADS = sorted({1, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1})
RADII = [300, 900]
ANSWERS = _CLONE / "benchmarks" / "answers"
PROVENANCE = _CLONE / "results" / "provenance"

Figures = Mapping[Any, Mapping[str, float]]


def tracker(metric: str, unit: str, *, threads: list[int] | None = None) -> Callable[..., float]:
    """A setup that failed raises, which asv shows as failed. One with wrong answers has no time, shown as n/a."""

    def track(self: object, figures: Figures, *parameters: object) -> float:
        return figures[parameters if len(parameters) > 1 else parameters[0]].get(metric, float("nan"))

    track.__name__ = f"track_{metric}"
    track.__dict__.update(unit=unit, version=VERSION)
    if threads:
        track.__dict__["params"] = [INSTANCES, BACKENDS, ALGORITHMS, threads, RADII]
    return track
