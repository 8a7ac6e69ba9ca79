"""The figures of docs/performance.md that `compare` doesn't give: python -m benchmarks._figures INSTANCE"""

import sys
import time
from dataclasses import replace
from statistics import median
from typing import Any


def _live(instance: Any) -> None:
    import numpy as np

    from taxishare import Dispatcher

    dispatcher, micros = Dispatcher(instance), []
    for origin, destination, ticks, riders in instance.requests.tolist():
        request = instance.node_ids[origin], instance.node_ids[destination], ticks / 10, riders
        started = time.perf_counter()
        quote = dispatcher.quote(*request)
        quoted = time.perf_counter()
        dispatcher.accept(quote)
        micros.append([1e6 * (quoted - started), 1e6 * (time.perf_counter() - started)])
    for name, column in zip(("quote", "quote and accept"), np.transpose(micros), strict=True):
        print(f"{name}: median, 99th percentile, worst {np.percentile(column, [50, 99, 100]).round()} µs")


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
    """Engines with and without phase clocks take turns on the same slices."""
    from taxishare import Settings
    from taxishare._simulation.choice import BUILT_IN, Selection, choose
    from taxishare._simulation.driver import make_problem, network_for, start_engine

    problem = make_problem(instance, Settings(), network_for(instance, "labels"))
    for setup in (choose(Selection(backend=backend, algorithm="labels", threads=1)) for backend in BUILT_IN):
        ratios = []
        for turn in range(8):
            order = (True, False) if turn % 2 else (False, True)
            engines = {
                on: start_engine(problem, setup._replace(options=replace(setup.options, timed=on))) for on in order
            }
            seconds = dict.fromkeys(order, 0.0)
            for first in range(0, len(instance.requests), 1000):
                for on, engine in list(engines.items())[:: -1 if first % 2000 else 1]:
                    started = time.perf_counter()
                    engine.dispatch(instance.requests[first : first + 1000])
                    seconds[on] += time.perf_counter() - started
            ratios.append(seconds[True] / seconds[False])
        print(f"{setup}: timing the phases costs {median(ratios) - 1:.1%}")


if __name__ == "__main__":
    from taxishare import load_instance

    city = load_instance(sys.argv[1])
    for measure in _preprocessing, _live, _clocks:
        measure(city)
