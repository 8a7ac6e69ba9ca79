"""What the operations cost `labels`: python -m benchmarks._operations INSTANCE

It prints the time of a day with --rebalance, with half its requests booked up to two hours ahead, and with a tenth
cancelled, each over the plain day's, with 95% intervals. In a round, each day gets a fresh process, and they take turns
in random order. Then it prints the peak memory of a day with 96 changes of traffic over the plain day's, and what that
day added to the cache folder. It exits 1 if a figure passes its limit, or if the answers differ.
"""

import argparse
import sys
from pathlib import Path
from statistics import median
from typing import Any

from ._common import BACKENDS

_DAYS = ("rebalancing", "bookings", "cancellations")
_MOST_TIME = 3
_MOST_MEMORY = 2
_TRAFFIC_CHANGES = 96


def _times(instance: Any, backends: list[str], thread_counts: list[int], rounds: int) -> bool:
    from taxishare._harness.bench import Bench
    from taxishare._simulation.choice import Selection, settle
    from taxishare._tracking.operations import ALGORITHM, PLAIN, days_of, time_days, tracks_of

    with Bench() as bench:
        offers, load_errors = bench.offers(backends)
    if load_errors:
        sys.exit("\n".join(load_errors.values()))
    days = {name: day for name, day in days_of(instance).items() if name in (PLAIN, *_DAYS)}
    answers: dict[str, set[str | None]] = {name: set() for name in days}
    holds = True
    with tracks_of(days) as tracks:
        for backend in backends:
            for threads in thread_counts:
                setup = settle(backend, offers[backend], Selection(algorithm=ALGORITHM, threads=threads))
                timed = time_days(tracks, setup, rounds)
                print(f"{setup}: the plain day takes {median(timed[PLAIN].seconds):.3f} s")
                for name in _DAYS:
                    ratio = timed[name].over(timed[PLAIN])
                    print(f"  with {name}: {median(timed[name].seconds):.3f} s, {ratio} times that", flush=True)
                    holds &= ratio.value <= _MOST_TIME
                for name in days:
                    answers[name] |= timed[name].answers
    for name, hashes in answers.items():
        if len(hashes) > 1 or None in hashes:
            print(f"on the day {name!r}, the answers differ or a run failed")
            holds = False
    return holds


def _cache_bytes() -> int:
    from taxishare._preprocess.cache import cache_folder

    return sum(path.stat().st_size for path in cache_folder().rglob("*") if path.is_file())


def _memory(instance: Any, backend: str, threads: int) -> bool:
    from taxishare._cities.operations import with_operations
    from taxishare._harness.remote import Remote
    from taxishare._simulation.choice import Selection
    from taxishare._tracking.operations import ALGORITHM
    from taxishare._tracking.startup import peak_bytes

    def peak_of(day: Any) -> int:
        with Remote() as remote:
            return remote.call(peak_bytes, day, Selection(backend=backend, algorithm=ALGORITHM, threads=threads))

    peak_of(instance)  # so that neither figure holds a preprocessing or a compiler
    plain = peak_of(instance)
    cached_before = _cache_bytes()
    changing = peak_of(with_operations(instance, traffic_changes=_TRAFFIC_CHANGES))
    growth = _cache_bytes() - cached_before
    print(
        f"{backend}, with {_TRAFFIC_CHANGES} changes of traffic: a peak of {changing / 1e6:.0f} MB, "
        f"{changing / plain:.2f} times the plain day's {plain / 1e6:.0f} MB; the cache grew by {growth:,} bytes"
    )
    return changing <= _MOST_MEMORY * plain and growth <= 0


def main() -> None:
    from taxishare import BackendError, InputError, load_instance

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path, help="an instance folder without operations")
    parser.add_argument("--backend", nargs="+", default=BACKENDS, help="the memory is that of the first")
    parser.add_argument("--threads", nargs="+", type=int, default=[1, 2], help="the memory is that of the last")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", choices=["time", "memory"])
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    holds = True
    try:
        instance = load_instance(options.instance)
        if instance.operations:
            parser.error(f"{options.instance} is no plain day: it has {', '.join(instance.operations)}")
        if options.only != "memory":
            holds &= _times(instance, options.backend, options.threads, options.rounds)
        if options.only != "time":
            holds &= _memory(instance, options.backend[0], options.threads[-1])
    except (BackendError, InputError) as error:
        parser.error(str(error))
    sys.exit(0 if holds else 1)


if __name__ == "__main__":
    main()
