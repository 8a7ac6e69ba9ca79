"""What the nodes that cut long streets cost: python -m benchmarks._spacing MAP.osm.pbf"""

import argparse
import multiprocessing
import random
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from taxishare import Instance

_VEHICLES = 500
_REQUESTS = 4000
_ROUNDS = 6
_TURN = 50  # requests


class _Day(NamedTuple):
    cpu_seconds: float
    work: dict[str, int]  # the same in every round


def _cut_and_uncut(path: Path) -> list["Instance"]:
    """Both get the same vehicles and requests, at junctions. A junction has the same row in both."""
    from taxishare._cities.demand import with_demand, with_fleet
    from taxishare._importers.osm_network import read_osm
    from taxishare._model.geography import NODE_SPACING

    cut, uncut = (read_osm(path, spacing)[0].instance for spacing in (NODE_SPACING, 0))
    in_both = uncut.boarding_nodes & cut.boarding_nodes[: len(uncut.node_ids)]
    day = with_fleet(with_demand(replace(uncut, boarding=in_both), _REQUESTS, seed=0), _VEHICLES, seed=0)
    return [
        replace(
            city, vehicle_ids=day.vehicle_ids, vehicles=day.vehicles, request_ids=day.request_ids, requests=day.requests
        )
        for city in (cut, uncut)
    ]


def _days_in_turn(cities: list["Instance"], algorithm: str) -> list[_Day]:
    """One round, on one thread of tbb. It has the slices and orders of a race, which itself takes only one instance."""
    import numpy as np

    from taxishare import Settings
    from taxishare._model.seam import COUNTERS, Decision
    from taxishare._racing.turns import fair_orders, slices
    from taxishare._simulation.choice import Selection, choose
    from taxishare._simulation.driver import make_problem, network_for, start_engine

    setup = choose(Selection(backend="tbb", algorithm=algorithm, threads=1))
    engines = [start_engine(make_problem(city, Settings(), network_for(city, algorithm)), setup) for city in cities]
    seconds = [0.0, 0.0]
    work = np.zeros((2, 1 + len(COUNTERS)), np.int64)
    for (first, last), order in zip(slices(_REQUESTS, _TURN), fair_orders((0, 1), random.Random()), strict=False):
        for side in order:
            requests = np.ascontiguousarray(cities[side].requests[first:last])
            started = time.process_time()
            batch = engines[side].dispatch(requests)
            seconds[side] += time.process_time() - started
            work[side] += [np.sum(Decision(*batch.decisions.T).pickups), *batch.counters]
    return [_Day(seconds[side], dict(zip(("pickups", *COUNTERS), work[side].tolist(), strict=True))) for side in (0, 1)]


def main() -> None:
    from taxishare._racing.ratios import paired_ratio

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path)
    cities = _cut_and_uncut(parser.parse_args().map)
    for name, city in zip(("cut", "uncut"), cities, strict=True):
        print(f"{name}: {len(city.node_ids):,} nodes, of which riders may board at {city.boarding_nodes.sum():,}")
    for algorithm in "labels", "karri":
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as fresh_processes:
            rounds = [fresh_processes.apply(_days_in_turn, (cities, algorithm)) for _ in range(_ROUNDS)]
        cut, uncut = zip(*rounds, strict=True)
        ratio = paired_ratio([day.cpu_seconds for day in cut], [day.cpu_seconds for day in uncut])
        print(f"{algorithm}: cutting takes {ratio} times the CPU time")
        for counter, total in cut[0].work.items():
            print(
                f"  {counter} a request: {uncut[0].work[counter] / _REQUESTS:,.1f} uncut, {total / _REQUESTS:,.1f} cut"
            )


if __name__ == "__main__":
    main()
