"""The figures of whole commands, as a user waits for them."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from taxishare._formats.instance_writing import write_instance
from taxishare._tracking.cities import CITY, suite_city

_ROUNDS = 3


def _seconds(*words: object) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "taxishare", *map(str, words)], capture_output=True, check=True)
    return time.perf_counter() - started


def _median_seconds(*words: object) -> float:
    """After a round that fills the caches."""
    _seconds(*words)
    return statistics.median(_seconds(*words) for _ in range(_ROUNDS))


def whole_commands(names: Sequence[str]) -> dict[str, dict[str, float]]:
    """Seconds, by instance. A command that fails has no figure."""
    figures: dict[str, dict[str, float]] = {}
    with tempfile.TemporaryDirectory(prefix="taxishare-") as scratch:
        city = Path(scratch, CITY)
        if CITY in names:
            write_instance(suite_city(), city)
        for name in names:
            try:
                seconds = _median_seconds("run", city if name == CITY else name, "--out", Path(scratch, "run"))
            except subprocess.CalledProcessError:
                figures[name] = {}
            else:
                figures[name] = {"whole_run": seconds}
    return figures
