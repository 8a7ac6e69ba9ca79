"""A prepared network for other driving times."""

from dataclasses import replace

import numpy as np

from taxishare._model.graph import Graph
from taxishare._model.network import Network
from taxishare._preprocess.hierarchy import contract
from taxishare._preprocess.labels import build_labels
from taxishare._preprocess.landmarks import place_landmarks
from taxishare._preprocess.streets import kept_arcs


def retimed(network: Network, car: Graph, *, labels: bool) -> Network:
    """The network with the times of `car`, which has the arcs of the instance's. It shares all that is about walking.

    `network` is the one that `prepare` made, so that no change of traffic depends on those before it.
    """
    ticks = car.ticks[kept_arcs(network, car)]
    roads = Graph(network.car.first_out, np.column_stack([network.car.head, ticks]))
    (hierarchy,) = contract([roads])
    return replace(
        network,
        car=roads,
        car_reversed=roads.reversed(),
        car_hierarchy=hierarchy,
        car_landmarks=place_landmarks(roads, candidates=8),
        labels=build_labels(hierarchy) if labels else None,
    )
