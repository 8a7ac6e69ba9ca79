"""The figures of docs/performance.md that `compare` doesn't give: python -m benchmarks._figures INSTANCE [LARGER]"""

import argparse
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from ._common import share_this_folder

_ROUNDS = 6
_PARTS_OF_A_DAY = 40


def _live(instance: Any) -> None:
    import numpy as np

    from taxishare import Dispatcher
    from taxishare._model.units import TICKS_PER_SECOND

    dispatcher = Dispatcher(instance)
    microseconds: dict[str, list[float]] = {"quote": [], "quote and accept": []}
    for origin, destination, ticks, riders in instance.requests.tolist():
        request = instance.node_ids[origin], instance.node_ids[destination], ticks / TICKS_PER_SECOND, riders
        started = time.perf_counter()
        quote = dispatcher.quote(*request)
        quoted = time.perf_counter()
        dispatcher.accept(quote)
        microseconds["quote and accept"].append(1e6 * (time.perf_counter() - started))
        microseconds["quote"].append(1e6 * (quoted - started))
    for name, times in microseconds.items():
        print(f"{name}: median, 99th percentile, worst {np.percentile(times, [50, 99, 100]).round()} µs")


def _preprocessing(instance: Any) -> None:
    from taxishare._preprocess.labels import build_labels
    from taxishare._preprocess.network import prepare

    started = time.perf_counter()
    network = prepare(instance, labels=False, cache=False)
    middle = time.perf_counter()
    labels = build_labels(network.car_hierarchy)
    print(f"hierarchies and landmarks {middle - started:.1f} s, labels {time.perf_counter() - middle:.1f} s")
    print(f"labels take {(labels.forward.arcs.nbytes + labels.backward.arcs.nbytes) / 1e6:.0f} MB")
    prepare(instance, labels=True)
    started = time.perf_counter()
    prepare(instance, labels=True)
    print(f"loading from the cache {time.perf_counter() - started:.2f} s")


def _clocks(instance: Any) -> None:
    """A race between engines with and without phase clocks."""
    from taxishare import Settings
    from taxishare._racing.entrants import Entrant
    from taxishare._racing.heat import Track
    from taxishare._racing.ratios import paired_ratio
    from taxishare._simulation.choice import Selection, Setup, choose

    setup = choose(Selection(algorithm="labels", threads=1))
    entrants = [Entrant(Setup(setup.backend, replace(setup.options, timed=timed))) for timed in (True, False)]
    with Track(instance, Settings()) as track:
        heats = [track.run(entrants) for _ in range(2 * _ROUNDS)]
    with_clocks, without = ([heat.results[entrant].dispatch_seconds for heat in heats] for entrant in entrants)
    print(f"{setup}: with phase clocks it takes {paired_ratio(with_clocks, without)} times as long")


def days_in_turn(tick: Any, instances: list[Any]) -> list[float]:
    """Microseconds a request for each instance. They take turns on equal shares of their days."""
    import numpy as np

    from taxishare import Settings
    from taxishare._simulation.choice import Selection, choose
    from taxishare._simulation.driver import make_problem, network_for, start_engine

    setup = choose(Selection(algorithm="labels"))
    engines = [start_engine(make_problem(one, Settings(), network_for(one, "labels")), setup) for one in instances]
    seconds = [0.0 for _ in instances]
    for part in range(_PARTS_OF_A_DAY):
        for index in np.random.default_rng(part).permutation(len(instances)):
            requests = np.array_split(instances[index].requests, _PARTS_OF_A_DAY)[part]
            started = time.perf_counter()
            engines[index].dispatch(requests)
            seconds[index] += time.perf_counter() - started
        tick(0)
    return [1e6 * total / len(one.requests) for total, one in zip(seconds, instances, strict=True)]


def _growth(instance: Any, larger: Any) -> None:
    from benchmarks import _figures  # another process can't find a function of __main__
    from taxishare._harness.remote import Remote
    from taxishare._racing.ratios import paired_ratio

    rounds = []
    for _ in range(_ROUNDS):
        with Remote() as remote:
            rounds.append(remote.call(_figures.days_in_turn, [larger, instance]))
    larger_times, smaller_times = zip(*rounds, strict=True)
    ratio = paired_ratio(larger_times, smaller_times)
    print(f"on all cores, a request of {larger.name} takes {ratio} times as long as one of {instance.name}")


def main() -> None:
    from taxishare import load_instance

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("larger", type=Path, nargs="?", help="the same city with a larger fleet")
    options = parser.parse_args()
    instance = load_instance(options.instance)
    for measure in _preprocessing, _live, _clocks:
        measure(instance)
    if options.larger:
        share_this_folder()
        _growth(instance, load_instance(options.larger))


if __name__ == "__main__":
    main()
