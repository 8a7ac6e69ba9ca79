"""What rebalancing does for some cities: python -m benchmarks._policies [INSTANCE ...]

It prints the table of docs/rebalancing.md, with the generated city as the last.
"""

import argparse
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from taxishare import Instance, Run, Settings, load_instance, simulate
from taxishare._cities.city import generate_city

_PAGE = Path(__file__).parents[1] / "docs" / "rebalancing.md"
_HARD = Settings(radius=0, hard_limits=True, beta=600, walk_only=False)
_SOFT = Settings()


def reactive_policy() -> Any:
    """The page's own example, so that the table measures what a reader sees."""
    definition, *_ = re.findall(r"^```python\n(.*?)^```", _PAGE.read_text(), re.DOTALL | re.MULTILINE)
    names: dict[str, Any] = {}
    exec(definition, names)
    return names["reactive"]


def _km_per_ride(run: Run) -> float:
    service = run.summary["service"]
    return float(service["driven_km"] / service["rides"])


def _driving(runs: list[Run]) -> str:
    plain, *others = map(_km_per_ride, runs)
    return " / ".join(f"{other / plain - 1:+.1%}" for other in others)


def _row(city: Instance) -> str:
    hard = [
        simulate(city, _HARD, threads=1),
        simulate(city, _HARD, threads=1, policy=reactive_policy()),
        simulate(city, replace(_HARD, rebalance=True), threads=1),
    ]
    soft = [simulate(city, replace(_SOFT, rebalance=is_on), threads=1) for is_on in (False, True)]
    unserved = " / ".join(f"{run.summary['service']['unserved'] / len(city.requests):.1%}" for run in hard)
    waits = " / ".join(f"{run.summary['service']['mean_wait_seconds']:.0f}" for run in soft)
    return f"| {city.name} | {unserved} | {_driving(hard)} | {waits} | {_driving(soft)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", type=Path, nargs="*")
    for folder in parser.parse_args().instances:
        print(_row(load_instance(folder)), flush=True)
    print(_row(generate_city()))


if __name__ == "__main__":
    main()
