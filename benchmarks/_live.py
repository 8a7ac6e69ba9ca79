"""A live request's time in the engine, against another commit: python -m benchmarks._live INSTANCE COMMIT"""

import argparse
from pathlib import Path

_PERCENTILES = (50, 90, 99, 99.9)
_TURNS = 64


def main() -> None:
    import numpy as np

    from benchmarks._duets import Side, one_round
    from taxishare import load_instance
    from taxishare._preprocess.cache import cache_folder
    from taxishare._racing.builds import build_commit
    from taxishare._racing.entrants import Entrant
    from taxishare._racing.ratios import paired_ratio
    from taxishare._simulation.choice import Selection, choose

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("commit")
    parser.add_argument("--backend", default="tbb")
    parser.add_argument("--rounds", type=int, default=5)
    flags = parser.parse_args()
    instance = load_instance(flags.instance)
    # A single request runs on one thread, however many the engine has.
    setup = choose(Selection(backend=flags.backend, algorithm="labels", threads=1))
    build = build_commit(Path.cwd(), flags.commit, cache_folder() / "builds", [flags.backend], None)
    sides = [Side(Entrant(setup), instance), Side(Entrant(setup, build), instance)]
    installed = []
    other = []
    for _ in range(flags.rounds):
        ours, theirs = one_round(sides, "live_turn", _TURNS)
        if not np.array_equal(ours[-1]["decisions"], theirs[-1]["decisions"]):
            raise SystemExit(f"the answers differ from those at {build}")
        installed.append(1e6 * np.percentile(np.concatenate(ours[:-1]), _PERCENTILES))
        other.append(1e6 * np.percentile(np.concatenate(theirs[:-1]), _PERCENTILES))
    for percentile, new, old in zip(_PERCENTILES, np.transpose(installed), np.transpose(other), strict=True):
        times = f"{np.median(new):.0f} µs against {np.median(old):.0f} at {build}"
        print(f"percentile {percentile}: {times}, ratio {paired_ratio(new, old)}")


if __name__ == "__main__":
    main()
