"""A prepared network for other driving times."""

import ctypes
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from taxishare._model.graph import Graph
from taxishare._model.network import Network
from taxishare._preprocess.cache import set_aside
from taxishare._preprocess.hierarchy import contract_like
from taxishare._preprocess.labels import build_labels
from taxishare._preprocess.landmarks import CAR_CANDIDATES, place_landmarks
from taxishare._preprocess.packing import packed
from taxishare._preprocess.streets import kept_arcs


def _return_free_memory() -> None:
    """glibc keeps the pages of earlier networks, in gaps that the next one's arrays need not fit."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def retimed(network: Network, car: Graph, *, labels: bool) -> Network:
    """The network with the times of `car`, which has the arcs of the instance's. It shares all that is about walking.

    `network` is the one that `prepare` made, so that no change of traffic depends on those before it.
    """
    ticks = car.ticks[kept_arcs(network, car)]
    if np.array_equal(ticks, network.car.ticks) and labels == (network.labels is not None):
        return network
    if network.labels is not None:
        set_aside(network.labels.forward.arcs)
    roads = Graph(network.car.first_out, np.column_stack([network.car.head, ticks]))
    hierarchy = contract_like(roads, network.car_hierarchy)
    _return_free_memory()

    def make_the_rest() -> Network:
        landmarks = place_landmarks(hierarchy, network.drivable.astype(bool), CAR_CANDIDATES)
        return replace(
            network, car=roads, car_reversed=roads.reversed(), car_hierarchy=hierarchy, car_landmarks=landmarks
        )

    with ThreadPoolExecutor(1) as pool:
        the_rest = pool.submit(make_the_rest)
        hub_labels = packed(build_labels(hierarchy), hierarchy, network.drivable) if labels else None
        return replace(the_rest.result(), labels=hub_labels)
