"""Each form in which `labels` can get its hub labels and meeting points gives the answers of `karri`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from helpers import BACKENDS, dispatch
from taxishare import Settings
from taxishare._cities.city import generate_city
from taxishare._model.graph import Graph
from taxishare._simulation.choice import Selection, choose
from taxishare._simulation.driver import drive, make_problem, network_for


@pytest.fixture(scope="module")
def city():
    return generate_city(nodes=900, vehicles=60, requests=150)


def check(city, settings, network, backend):
    setup = choose(Selection(backend=backend, algorithm="labels", threads=1))
    found = drive(make_problem(city, settings, network), city.requests, setup)
    expected = dispatch(city, settings, backend="tbb", algorithm="karri", threads=1)
    np.testing.assert_array_equal(found.decisions, expected.decisions)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("radius", [0, 299.9, 300, 300.1, 900])
def test_radii_around_that_of_the_prepared_neighbourhoods(city, backend, radius):
    check(city, Settings(radius=radius), network_for(city, "labels"), backend)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_network_with_neither_packed_labels_nor_neighbourhoods(city, backend):
    network = network_for(city, "labels")
    assert network.labels.packed_forward is not None
    labels = replace(network.labels, packed_forward=None, packed_backward=None)
    check(city, Settings(), replace(network, labels=labels, neighbourhoods=None), backend)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("longest", "is_packed"), [(60_000, True), (80_000, False)])
def test_drives_around_the_limit_of_16_bits(city, backend, longest, is_packed):
    """Catches a packed distance that is read with a sign, or that is cut short."""
    labels = network_for(city, "labels").labels
    factor = longest // max(labels.forward.ticks.max(), labels.backward.ticks.max())
    slow = replace(city, car=Graph(city.car.first_out, np.column_stack([city.car.head, city.car.ticks * factor])))
    network = network_for(slow, "labels")
    assert network.labels.forward.ticks.max() > 2**15
    assert (network.labels.packed_forward is not None) == is_packed
    check(slow, Settings(walk_only=False), network, backend)


def test_neighbourhoods_hold_the_near_car_nodes_in_the_order_of_ties(city):
    network = network_for(city, "labels")
    prepared = network.neighbourhoods
    for found, walk in (prepared.pickups, network.walk), (prepared.dropoffs, network.walk_reversed):
        walks = dijkstra(walk.matrix(), limit=prepared.radius)
        for node in np.flatnonzero(network.drivable):
            near = np.flatnonzero(np.isfinite(walks[node]) & (network.drivable == 1))
            near = near[np.lexsort((network.row_of_node[near], walks[node, near]))]
            arcs = found.arcs[found.first_out[node] : found.first_out[node + 1]]
            expected = np.column_stack([near, walks[node, near]]) if len(near) <= 64 else np.zeros((0, 2))
            np.testing.assert_array_equal(arcs, expected)
