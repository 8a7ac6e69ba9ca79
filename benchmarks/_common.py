"""The suite's parameters, its one measurement, and trackers that read figures from that."""

import os
import subprocess
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

# Raise it when a figure changes its meaning or the city changes. asv then starts a new history.
VERSION = "1"


def _most_threads() -> int:
    if chosen := os.environ.get("TAXISHARE_BENCH_THREADS"):
        return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


CLONE = Path(__file__).parents[1]
_OWN = [str(CLONE / path) for path in os.environ.get("TAXISHARE_BENCH_INSTANCES", "").split(os.pathsep) if path]
INSTANCES = ["city", *_OWN]
BACKENDS = ["tbb", "cython", "numba"]
ALGORITHMS = ["karri", "labels"]
THREADS = sorted({1, _most_threads()})
RADII = [300, 900]
ANSWERS = "benchmarks/answers"
_PROVENANCE = CLONE / "results" / "provenance"
_ROUNDS = 5

Figures = Mapping[Any, Mapping[str, Any]]


def share_this_folder(*others: Path) -> None:
    """Lets the processes that we start import `benchmarks`, and from these other folders."""
    folders = [*os.environ.get("PYTHONPATH", "").split(os.pathsep), *map(str, [CLONE, *others])]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, folders))


def fetch_answers(clone: Path, commit: str | None, folder: Path) -> list[int]:
    """Copies the answers of the timed commit, and returns the radii that it has some for.

    asv takes this folder from the checkout, but the city comes from the timed commit. So its answers must too.
    """
    radii = []
    for radius in RADII:
        name = f"answers-r{radius}.csv.gz"
        if commit:
            command = ["git", "-C", str(clone), "show", f"{commit}:{ANSWERS}/{name}"]
            content = subprocess.run(command, capture_output=True).stdout
        else:
            content = (clone / ANSWERS / name).read_bytes()
        if content:
            (folder / name).write_bytes(content)
            radii.append(radius)
    return radii


class Suite:
    """All benchmarks inherit this `setup_cache`, so asv runs it once for a commit."""

    timeout = 7200

    def setup_cache(self) -> Figures:
        from taxishare._harness import suite

        answers = Path.cwd()
        radii = fetch_answers(CLONE, os.environ.get("ASV_COMMIT"), answers)
        axes = INSTANCES, BACKENDS, ALGORITHMS, THREADS, radii
        if hasattr(suite, "everything"):
            figures = suite.everything(axes, answers, _ROUNDS, _PROVENANCE, CLONE)
        else:  # the first release, and commits before it
            figures = suite.preprocessing(INSTANCES) | suite.processes(BACKENDS, ALGORITHMS)
            figures |= suite.simulations(axes, answers, _ROUNDS, _PROVENANCE)
        return figures | {"not measured": {"radii": set(RADII) - set(radii)}}


def _figures_of(figures: Figures, parameters: tuple[object, ...]) -> Mapping[str, Any]:
    """A setup that failed raises, which asv shows as failed."""
    if parameters[-1] in figures["not measured"]["radii"]:
        return {}
    return figures[parameters if len(parameters) > 1 else parameters[0]]


def _for_asv(track: Callable[..., Any], metric: str, unit: str, threads: list[int] | None) -> Callable[..., Any]:
    track.__name__ = f"track_{metric}"
    track.__dict__.update(unit=unit, version=VERSION)
    if threads:
        track.__dict__["params"] = [INSTANCES, BACKENDS, ALGORITHMS, threads, RADII]
    return track


def tracker(metric: str, unit: str, *, threads: list[int] | None = None) -> Callable[..., Any]:
    """A setup with wrong answers has no time, which asv shows as n/a."""

    def track(self: object, figures: Figures, *parameters: object) -> Any:
        return _figures_of(figures, parameters).get(metric, float("nan"))

    return _for_asv(track, metric, unit, threads)


def relative_tracker(name: str, *, threads: list[int] | None = None) -> Callable[..., Any]:
    """Hands asv each round's ratio, so that it weighs a change against their spread. Wrong answers are a failure."""
    metric = f"relative_{name}"

    def track(self: object, figures: Figures, *parameters: object) -> Any:
        own = _figures_of(figures, parameters)
        if own.get("wrong_answers"):
            raise ValueError(f"{own['wrong_answers']} answers are wrong")
        return {"samples": own[metric], "number": 1} if metric in own else float("nan")

    return _for_asv(track, metric, "times the first release's tbb", threads)
