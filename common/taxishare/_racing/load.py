"""How much of the machine other processes use while a race runs."""

import os
import time
from collections.abc import Sequence

import psutil

from taxishare._formats.stored import Stored

_BUSY_CORES = 0.1
_BUSY_SHARE = 0.02  # of the cores, on a machine with many
_LEAST_SECONDS = 0.3  # the system counts in ticks, so less may be rounding


def own_cores() -> list[int]:
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def _busy_seconds() -> float:
    """Of the cores that this process may use. It includes what a virtual machine's host has taken."""
    cores = set(own_cores())
    seconds = 0.0
    for core, times in enumerate(psutil.cpu_times(percpu=True)):
        if core in cores:
            seconds += times.user + times.nice + times.system + getattr(times, "steal", 0.0)
    return seconds


class LoadMeter:
    """Sums over the stretches between `start` and `stop`."""

    def __init__(self) -> None:
        self.wall_seconds = 0.0
        self.other_seconds = 0.0

    def start(self, racers_seconds: float) -> None:
        self.wall_seconds -= time.monotonic()
        self.other_seconds -= _busy_seconds() - time.process_time() - racers_seconds

    def stop(self, racers_seconds: float) -> None:
        self.wall_seconds += time.monotonic()
        self.other_seconds += _busy_seconds() - time.process_time() - racers_seconds

    def record(self) -> Stored:
        return {"seconds": round(self.wall_seconds, 3), "other_seconds": round(max(0.0, self.other_seconds), 3)}


def busy_warning(records: Sequence[Stored]) -> str | None:
    """For the records of a race or a sweep."""
    loads = {record["heat"]: record["load"] for record in records if record.get("load")}
    seconds = sum(load["seconds"] for load in loads.values())
    other_seconds = sum(load["other_seconds"] for load in loads.values())
    if other_seconds < _LEAST_SECONDS:
        return None
    busy_cores = other_seconds / seconds
    if busy_cores < max(_BUSY_CORES, _BUSY_SHARE * records[0]["provenance"]["cores"]):
        return None
    return (
        f"Warning: the machine was busy. Other processes used {busy_cores:.1f} cores on average during the race. "
        "Ratios on one thread stand that well, but those on several threads don't."
    )
