"""From an instance to its prepared network."""

from dataclasses import replace

import numpy as np

from taxishare._model.graph import Graph
from taxishare._model.instance import Instance, digest_arrays
from taxishare._model.network import Labels, Network
from taxishare._model.units import Floats, Int32s
from taxishare._preprocess.cache import cached
from taxishare._preprocess.hierarchy import contract
from taxishare._preprocess.labels import build_labels
from taxishare._preprocess.landmarks import CAR_CANDIDATES, WALK_CANDIDATES, place_landmarks
from taxishare._preprocess.neighbourhoods import find_neighbourhoods
from taxishare._preprocess.packing import packed

_VERSION = 2  # raise it with any change to what preprocessing makes


def prepare(instance: Instance, *, labels: bool, cache: bool = True) -> Network:
    """Depends on the streets alone: not on the fleet, the requests or the settings."""
    if not cache:
        network = _build(instance)
        return (
            replace(network, labels=_labels(network), neighbourhoods=find_neighbourhoods(network))
            if labels
            else network
        )
    graphs = instance.car.first_out, instance.car.arcs, instance.walk.first_out, instance.walk.arcs
    key = f"{digest_arrays(*graphs, instance.lat, instance.lon)}.v{_VERSION}"
    network = cached(f"{key}.network", lambda: _build(instance))
    if not labels:
        return network
    return replace(
        network,
        labels=cached(f"{key}.packed.labels", lambda: _labels(network)),
        neighbourhoods=cached(f"{key}.neighbourhoods", lambda: find_neighbourhoods(network)),
    )


def _labels(network: Network) -> Labels:
    return packed(build_labels(network.car_hierarchy), network.car_hierarchy, network.drivable)


def _build(instance: Instance) -> Network:
    row_of_node = _z_order(instance.lat, instance.lon)
    node_of_row = np.argsort(row_of_node).astype(np.int32)

    def renumbered(graph: Graph) -> Graph:
        return Graph.from_arcs(graph.nodes, node_of_row[graph.tail], node_of_row[graph.head], graph.ticks)

    drivable = instance.car_nodes
    car = renumbered(instance.car.with_arcs(drivable[instance.car.tail] & drivable[instance.car.head]))
    walk = renumbered(instance.walk)
    car_hierarchy, walk_hierarchy = contract([car, walk])
    return Network(
        node_of_row=node_of_row,
        row_of_node=row_of_node,
        drivable=drivable[row_of_node].astype(np.uint8),
        car=car,
        car_reversed=car.reversed(),
        walk=walk,
        walk_reversed=walk.reversed(),
        car_hierarchy=car_hierarchy,
        walk_hierarchy=walk_hierarchy,
        car_landmarks=place_landmarks(car_hierarchy, drivable[row_of_node], CAR_CANDIDATES),
        walk_landmarks=place_landmarks(walk_hierarchy, walk.largest_component(), WALK_CANDIDATES),
    )


def _z_order(lat: Floats, lon: Floats) -> Int32s:
    """The rows along a space-filling curve: sorted by a key that interleaves the bits of their two coordinates."""
    bits = 20
    key = np.zeros(len(lat), np.int64)
    for axis, values in enumerate((lat, lon)):
        cell = ((values - values.min()) / max(np.ptp(values), 1e-12) * (2**bits - 1)).astype(np.int64)
        for bit in range(bits):
            key |= ((cell >> bit) & 1) << (2 * bit + axis)
    return np.argsort(key, kind="stable").astype(np.int32)
