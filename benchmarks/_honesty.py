"""Checks that the races' intervals can be trusted on this machine: python -m benchmarks._honesty INSTANCE"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

from ._common import share_this_folder

_ENTRY_POINTS = "[taxishare.backends]\ntwin = benchmarks._doubles:twin\nslowed = benchmarks._doubles:slowed\n"
_SELF_RACES = 20
_SELF_RACES_TO_HOLD_ONE = 17
_SLOWED_RACES = 10
_SLOWED_RACES_TO_TELL = 9
_MOST_SHIFT = 0.05  # of a ratio, when the slices are halved or doubled


def _register_doubles(folder: Path) -> None:
    """As an installed package would, for this process and those that it starts."""
    details = folder / "doubles-1.dist-info"
    details.mkdir()
    (details / "METADATA").write_text("Name: doubles\nVersion: 1\n")
    (details / "entry_points.txt").write_text(_ENTRY_POINTS)
    sys.path.append(str(folder))
    share_this_folder(folder)


def _entrant(backend: str, algorithm: str = "labels", threads: int = 1) -> Any:
    from taxishare._racing.entrants import Entrant
    from taxishare._simulation.choice import Selection, choose

    return Entrant(choose(Selection(backend=backend, algorithm=algorithm, threads=threads)))


def _days(outcome: Any, entrant: Any) -> list[float]:
    return [run["dispatch_seconds"] for run in outcome.runs_of(entrant)]


def _check_intervals(instance: Any) -> bool:
    """Each race runs as `compare` would by default, with fresh processes and until its intervals are tight."""
    from taxishare import Settings
    from taxishare._racing.heat import Track
    from taxishare._racing.race import race
    from taxishare._racing.ratios import paired_ratio
    from taxishare._racing.schedule import Schedule

    tbb, twin, slowed = map(_entrant, ("tbb", "twin", "slowed"))
    holding_one = 0
    told = 0
    with Track(instance, Settings()) as track:
        for number in range(_SELF_RACES):
            has_slowed = number < _SLOWED_RACES
            outcome = race(track, [tbb, twin, slowed] if has_slowed else [tbb, twin], Schedule())
            same = paired_ratio(_days(outcome, twin), _days(outcome, tbb))
            holding_one += same.low <= 1 <= same.high
            line = f"race {number + 1}, {len(_days(outcome, tbb))} rounds: tbb against itself {same}"
            if has_slowed:
                slower = paired_ratio(_days(outcome, slowed), _days(outcome, tbb))
                told += slower.low > 1
                line += f", made 6% slower {slower}"
            print(line, flush=True)
    print(f"{holding_one} of {_SELF_RACES} intervals of a backend against itself hold 1.")
    print(f"A backend made 6% slower is found in {told} of {_SLOWED_RACES} races.", flush=True)
    return holding_one >= _SELF_RACES_TO_HOLD_ONE and told >= _SLOWED_RACES_TO_TELL


def _check_slices(instance: Any, rounds: int) -> bool:
    """The three sizes alternate round by round, so that the machine's drift strikes them alike."""
    from contextlib import ExitStack
    from itertools import combinations

    from taxishare import Settings
    from taxishare._racing.heat import Track
    from taxishare._racing.ratios import paired_ratio
    from taxishare._racing.turns import SLICE_REQUESTS
    from taxishare._runtime.cores import default_threads

    entrants = [_entrant("tbb"), _entrant("cython"), _entrant("tbb", threads=default_threads())]
    entrants = list(dict.fromkeys([_entrant("tbb", "karri"), *entrants]))
    sizes = SLICE_REQUESTS // 2, SLICE_REQUESTS, 2 * SLICE_REQUESTS
    heats: dict[int, list[Any]] = {size: [] for size in sizes}
    with ExitStack() as stack:
        tracks = {size: stack.enter_context(Track(instance, Settings(), slice_requests=size)) for size in sizes}
        for _ in range(rounds):
            for size in sizes:
                heats[size].append(tracks[size].run(entrants))

    def days(size: int, entrant: Any) -> list[float]:
        return [heat.results[entrant].dispatch_seconds for heat in heats[size]]

    most_shift = 0.0
    for one, other in combinations(entrants, 2):
        ratios = {size: paired_ratio(days(size, one), days(size, other)) for size in sizes}
        print(f"{one} ÷ {other}: " + ", ".join(f"{ratio} in slices of {size}" for size, ratio in ratios.items()))
        shifts = [abs(ratio.value / ratios[SLICE_REQUESTS].value - 1) for ratio in ratios.values()]
        most_shift = max(most_shift, *shifts)
    print(f"Halving or doubling the slices moves a ratio by at most {most_shift:.1%}.")
    return most_shift <= _MOST_SHIFT


def main() -> int:
    from taxishare import load_instance

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--only", choices=["intervals", "slices"], help="just one of the two checks")
    parser.add_argument("--rounds", type=int, default=8, help="for each size of slice (default: 8)")
    options = parser.parse_args()
    instance = load_instance(options.instance)
    passed = []
    with tempfile.TemporaryDirectory() as folder:
        _register_doubles(Path(folder))
        if options.only != "slices":
            passed.append(_check_intervals(instance))
        if options.only != "intervals":
            passed.append(_check_slices(instance, options.rounds))
    print("Passed." if all(passed) else "FAILED.")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
