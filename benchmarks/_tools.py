"""What each tool costs and gives, as the tables of docs/tools.md: python -m benchmarks._tools INSTANCE

It times the installed taxishare, and builds the clone's HEAD.
"""

import argparse
import os
import resource
import tempfile
from pathlib import Path
from typing import Any

from ._common import ALGORITHMS, BACKENDS, CLONE

_EXAMPLE = "example"
_EXAMPLE_REQUESTS = 100  # the whole day would take it many minutes
_KARRI_REQUESTS = 4000
_RACE_SECONDS = 60
_SOURCE_SUFFIXES = (".py", ".pyx", ".pxi", ".pxd", ".cpp", ".hpp", ".h")
_MEGABYTE = 1e6

Column = dict[str, str]  # by the name of the row


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _bytes_in(folder: Path, pattern: str) -> int:
    return sum(path.stat().st_size for path in folder.rglob(pattern))


def _builds(columns: dict[str, Column], scratch: Path) -> None:
    """A backend's build time is that of a build with it alone, less that of a build with no compiled backend."""
    from taxishare._racing.builds import build_commit, find_commit

    os.environ["CCACHE_DISABLE"] = "1"
    commit = find_commit(CLONE, "HEAD")
    seconds = {}
    for backend in None, "tbb", "cython":
        before = _children_seconds()
        build = build_commit(CLONE, commit, scratch / "builds", [backend] if backend else [])
        seconds[backend] = _children_seconds() - before
        if backend:
            size = _bytes_in(build.packages / f"taxishare_{backend}", "*.so")
            columns[backend]["build, processor seconds"] = f"{seconds[backend] - seconds[None]:.0f}"
            columns[backend]["machine code, MB"] = f"{size / _MEGABYTE:.2f}"


def _start_and_memory(backend: str, instance: Any, scratch: Path) -> Column:
    """With the default algorithm, on one thread. Each figure comes from a new process."""
    from taxishare._harness.remote import Remote
    from taxishare._simulation.choice import Selection
    from taxishare._tracking.startup import first_answer_seconds, peak_bytes

    def in_a_new_process(job: Any, algorithm: str) -> Any:
        with Remote() as remote:
            return remote.call(job, instance, Selection(backend=backend, algorithm=algorithm, threads=1))

    default, *others = ["dijkstra"] if backend == _EXAMPLE else reversed(ALGORITHMS)
    cache = scratch / f"compiled-{backend}"
    os.environ["NUMBA_CACHE_DIR"] = str(cache)
    column = {
        "first answer, first run, s": f"{in_a_new_process(first_answer_seconds, default):.2f}",
        "first answer, later runs, s": f"{in_a_new_process(first_answer_seconds, default):.2f}",
        "peak memory, MB": f"{in_a_new_process(peak_bytes, default) / _MEGABYTE:.0f}",
    }
    for algorithm in others:
        in_a_new_process(first_answer_seconds, algorithm)
    if compiled := _bytes_in(cache, "*.nbc"):
        column |= {"build, processor seconds": "0", "machine code, MB": f"{compiled / _MEGABYTE:.2f}"}
    return column


def _source(backend: str) -> Column:
    folder = CLONE / "backends" / f"taxishare_{backend}"
    texts = [path.read_text() for path in folder.rglob("*") if path.suffix in _SOURCE_SUFFIXES]
    lines = sum(bool(line.strip()) for text in texts for line in text.splitlines())
    return {"source, lines that aren't blank": f"{lines:,}"}


def _speeds(columns: dict[str, Column], instance: Any, backends: list[str], algorithm: str, threads: list[int]) -> None:
    """Each backend's time divided by the first one's, from a race as `compare` holds it."""
    from taxishare import Settings
    from taxishare._harness.bench import Bench
    from taxishare._harness.compare import line_up
    from taxishare._racing.entrants import Entrant
    from taxishare._racing.heat import Track
    from taxishare._racing.race import race
    from taxishare._racing.schedule import Schedule
    from taxishare._reports.timings import Pairing, setups_of, tidy
    from taxishare._simulation.choice import Selection

    with Bench() as bench:
        offers, _ = bench.offers(backends)
    entrants = [Entrant(setup) for setup in line_up(offers, [algorithm], threads, Selection())]
    with Track(instance, Settings()) as track:
        outcome = race(track, entrants, Schedule(budget_seconds=_RACE_SECONDS))
    if len(outcome.answers) != 1 or not all(map(outcome.runs_of, entrants)):
        raise SystemExit("the backends don't all give the same answers; taxishare compare tells more")
    for _, same_threads in tidy(outcome.runs).groupby("threads_asked"):
        first, *others = setups_of(same_threads)
        row = f"time: {first.variant.iloc[0]}, {len(instance.requests):,} requests"
        columns[first.backend.iloc[0]][row] = f"{first.us_per_request.median():.0f} µs"
        for runs in others:
            columns[runs.backend.iloc[0]][row] = str(Pairing(runs, first).ratio())


def _markdown(columns: dict[str, Column]) -> str:
    rows = dict.fromkeys(row for column in columns.values() for row in column)
    lines = [["", *(f"`{backend}`" for backend in columns)], ["---", *("--:" for _ in columns)]]
    lines += [[row, *(column.get(row, "") for column in columns.values())] for row in rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def main() -> None:
    from taxishare import load_instance
    from taxishare._runtime.cores import default_threads

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    instance = load_instance(parser.parse_args().instance)
    short_day = instance.with_requests(slice(_EXAMPLE_REQUESTS))
    columns: dict[str, Column] = {backend: {} for backend in [*BACKENDS, _EXAMPLE]}
    threads = sorted({1, default_threads()})
    _speeds(columns, instance, BACKENDS, "labels", threads)
    _speeds(columns, instance.with_requests(slice(_KARRI_REQUESTS)), BACKENDS, "karri", threads)
    _speeds(columns, short_day, [BACKENDS[0], _EXAMPLE], "labels", [1])
    with tempfile.TemporaryDirectory(prefix="taxishare-") as scratch:
        _builds(columns, Path(scratch))
        for backend, column in columns.items():
            column |= _start_and_memory(backend, short_day if backend == _EXAMPLE else instance, Path(scratch))
            column |= _source(backend)
    print(_markdown(columns))


if __name__ == "__main__":
    main()
