"""Paths by car, before and after a change of traffic, against SciPy and the model's rule."""

import mmap
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from taxishare._cities.city import generate_city
from taxishare._cities.towns import random_town
from taxishare._model.graph import Graph
from taxishare._model.units import INFINITY
from taxishare._preprocess.cache import set_aside
from taxishare._preprocess.network import prepare
from taxishare._preprocess.streets import Streets
from taxishare._preprocess.traffic import retimed

INSTANCES = [*(random_town(seed)[0] for seed in range(8)), generate_city(900)]
CHANGES = {
    "none": lambda ticks, random: ticks,
    "uneven": lambda ticks, random: ticks * random.uniform(0.5, 3, len(ticks)),
    "all tied": lambda ticks, random: np.ones(len(ticks)),
    "extreme": lambda ticks, random: 10 ** random.uniform(0, 5, len(ticks)),
}


def changed(car, change):
    ticks = np.maximum(CHANGES[change](car.ticks, np.random.default_rng(1)), 1)
    return Graph(car.first_out, np.column_stack([car.head, ticks]).astype(np.int32))


def arcs_by_the_rule(car, start, to_goal):
    arcs = []
    while to_goal[start] > 0:
        leaving = range(car.first_out[start], car.first_out[start + 1])
        arcs.append(next(arc for arc in leaving if car.ticks[arc] + to_goal[car.head[arc]] == to_goal[start]))
        start = car.head[arcs[-1]]
    return arcs


@pytest.mark.parametrize("labels", [False, True])
@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("instance", INSTANCES, ids=lambda instance: instance.name)
def test_distances_paths_and_landmarks(instance, change, labels):
    car = changed(instance.car, change)
    network = prepare(instance, labels=labels)
    if change != "none":
        network = retimed(network, car, labels=labels)
    assert (network.labels is not None) == labels
    streets = Streets(network)
    random = np.random.default_rng(0)
    rows = np.flatnonzero(instance.car_nodes)
    goals = random.choice(rows, 37)
    to_goals = dijkstra(car.matrix().T, indices=goals)
    np.testing.assert_array_equal(streets.table(rows, goals), to_goals[:, rows].T)

    marks = network.car_landmarks.marks[network.node_of_row].astype(int)
    bounds = ((marks[goals, None] - marks[rows]).max(axis=2) - 1) * network.car_landmarks.unit
    assert (bounds <= to_goals[:, rows]).all()

    picks = random.integers(0, 8, 24)
    starts = random.choice(rows, len(picks))
    arc_meters = random.uniform(1, 100, len(car.arcs))
    ticks, meters = streets.measure(starts, goals[picks], arc_meters, instance.car)
    for index, (start, pick) in enumerate(zip(starts, picks, strict=True)):
        arcs = arcs_by_the_rule(car, start, to_goals[pick])
        path = [start, *car.head[arcs]]
        times = [0, *np.cumsum(car.ticks[arcs])]
        assert streets.path(start, goals[pick]) == (path, times)
        assert streets.dist(start, goals[pick]) == ticks[index] == times[-1]
        assert meters[index] == np.cumsum([0, *arc_meters[arcs]])[-1]
        for reached, (before, at) in enumerate(pairwise([-1, *times[:3]]), 1):
            for limit in (before + 1, at):
                assert streets.path(start, goals[pick], limit) == (path[:reached], times[:reached])


@pytest.mark.parametrize("labels", [False, True])
def test_rows_off_the_car_network(labels):
    city = INSTANCES[-1]
    streets = Streets(prepare(city, labels=labels))
    on = int(np.argmax(city.car_nodes))
    off = int(np.argmin(city.car_nodes))
    assert streets.dist(on, off) == streets.dist(off, on) == INFINITY
    assert streets.table([on, off], [on]).tolist() == [[0], [INFINITY]]
    assert streets.table([], [on]).shape == (0, 1)
    ticks, meters = streets.measure([on], [off], city.car_meters, city.car)
    assert ticks[0] == INFINITY and np.isnan(meters[0])
    with pytest.raises(ValueError, match="car network"):
        streets.path(on, off)
    with pytest.raises(IndexError, match="-1"):
        streets.dist(-1, on)


def test_an_order_that_suits_the_new_times_badly_is_given_up():
    """Catches a hierarchy that keeps its order at any price, and whose labels then swell."""
    city = generate_city(2500)
    car = changed(city.car, "extreme")
    kept = retimed(prepare(city, labels=False), car, labels=True).labels
    fresh = prepare(replace(city, car=car), labels=True, cache=False).labels
    assert len(kept.forward.arcs) < 1.3 * len(fresh.forward.arcs)


def test_only_the_pages_of_cache_files_are_set_aside():
    """A race holds its networks in private mapped memory, which would come back as zeros."""
    private = np.frombuffer(mmap.mmap(-1, 8192, flags=mmap.MAP_PRIVATE), np.int32)
    private[:] = 7
    stored = prepare(generate_city(400), labels=True).labels.forward.arcs
    before = stored.copy()
    set_aside(private)
    set_aside(stored)
    assert (private == 7).all()
    np.testing.assert_array_equal(stored, before)
