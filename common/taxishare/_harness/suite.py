"""What `benchmarks/` calls, in whichever commit asv times. So these names stay, with their arguments."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from taxishare._tracking import dispatching, operations, startup
from taxishare._tracking.cities import suite_city
from taxishare._tracking.commands import whole_commands

__all__ = ["everything", "preprocessing", "processes", "simulations", "suite_city"]

Figures = dict[Any, dict[str, Any]]

_ROUNDS_OF_OPERATIONS = 2

preprocessing = startup.preprocessing


@contextmanager
def _empty_caches() -> Iterator[None]:
    """So that an earlier commit's work can't stand in for this one's."""
    before = dict(os.environ)
    with tempfile.TemporaryDirectory(prefix="taxishare-") as folder:
        os.environ["TAXISHARE_CACHE"] = str(Path(folder, "networks"))
        os.environ["NUMBA_CACHE_DIR"] = str(Path(folder, "numba"))
        try:
            yield
        finally:
            os.environ.clear()
            os.environ.update(before)


def simulations(axes: Sequence[Sequence[Any]], answers: Path, rounds: int, notes: Path | None) -> Figures:
    with _empty_caches():
        return dispatching.measure(axes, answers, rounds, notes, anchor=None)


def processes(backends: Sequence[str], algorithms: Sequence[str]) -> Figures:
    with _empty_caches():
        return startup.processes(backends, algorithms)


def everything(axes: Sequence[Sequence[Any]], answers: Path, rounds: int, notes: Path | None, clone: Path) -> Figures:
    """The figures of the three functions above, whole commands, times relative to the anchor, and the operations."""
    instances, backends, algorithms, _, _ = axes
    anchor = dispatching.build_anchor(clone)
    with _empty_caches():
        figures = startup.preprocessing(instances) | startup.processes(backends, algorithms)
        for instance, commands in whole_commands(instances).items():
            figures[instance] |= commands
        for setup, days in operations.measure(suite_city(), backends, _ROUNDS_OF_OPERATIONS).items():
            if setup in figures:  # one that can't start stays a failure
                figures[setup] |= days
        return figures | dispatching.measure(axes, answers, rounds, notes, anchor)
