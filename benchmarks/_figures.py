"""The figures of docs/performance.md that `compare` doesn't give: python -m benchmarks._figures INSTANCE"""

import argparse
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

_ROUNDS = 12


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
        heats = [track.run(entrants) for _ in range(_ROUNDS)]
    with_clocks, without = ([heat.results[entrant].dispatch_seconds for heat in heats] for entrant in entrants)
    print(f"{setup}: with phase clocks it takes {paired_ratio(with_clocks, without)} times as long")


def main() -> None:
    from taxishare import load_instance

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    options = parser.parse_args()
    instance = load_instance(options.instance)
    for measure in _preprocessing, _live, _clocks:
        measure(instance)


if __name__ == "__main__":
    main()
