"""How much longer a request takes in one instance than in another: python -m benchmarks._growth SMALL LARGE"""

import argparse
from pathlib import Path

# Few, since each turn begins with cold caches. That weighs more on the smaller day, and so flatters the ratio.
_TURNS = 4


def main() -> None:
    import numpy as np

    from benchmarks._duets import Side, one_round
    from taxishare import load_instance
    from taxishare._racing.entrants import Entrant
    from taxishare._racing.ratios import paired_ratio
    from taxishare._simulation.choice import Selection, choose

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("small", type=Path)
    parser.add_argument("large", type=Path)
    parser.add_argument("--backend", default="tbb")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=5)
    flags = parser.parse_args()
    entrant = Entrant(choose(Selection(backend=flags.backend, algorithm="labels", threads=flags.threads)))
    sides = [Side(entrant, load_instance(folder)) for folder in (flags.small, flags.large)]
    rounds = []
    for _ in range(flags.rounds):
        results = [replies[-1] for replies in one_round(sides, "turn", _TURNS)]
        rounds.append([1e6 * result["dispatch_seconds"] / len(result["decisions"]) for result in results])
    small, large = np.transpose(rounds)
    print(f"{entrant}: {np.median(small):.1f} and {np.median(large):.1f} µs a request")
    print(f"a request of {flags.large.name} takes {paired_ratio(large, small)} times as long")


if __name__ == "__main__":
    main()
