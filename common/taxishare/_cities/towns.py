"""Tiny random towns and settings, made to trip a search up: ties, one-way streets, full vehicles, short shifts."""

from dataclasses import replace

import numpy as np

from taxishare._model.geography import nodes_only, numbered
from taxishare._model.graph import Graph, simple_graph
from taxishare._model.instance import Instance
from taxishare._model.settings import Settings


def random_town(seed: int) -> tuple[Instance, Settings]:
    random = np.random.default_rng(seed)
    side = int(random.integers(2, 9))
    nodes = side * side + int(random.integers(0, 3))  # the extra ones are often off the car network
    step = int(random.choice([1, 100, 100, 100, 300]))  # all times are multiples of it, so that many tie
    shuffled = random.permutation(nodes)  # rows say nothing about places

    def graph(keep: float, longest: int, one_way: float) -> Graph:
        grid = np.arange(side * side).reshape(side, side)
        pairs = [(grid[:, :-1].ravel(), grid[:, 1:].ravel()), (grid[:-1].ravel(), grid[1:].ravel())]
        edges = np.hstack([*pairs, random.integers(0, nodes, (2, side))])
        edges = edges[:, random.random(edges.shape[1]) < keep]
        ticks = np.tile(random.integers(1, longest + 1, edges.shape[1]) * step, 2)
        kept = random.random(len(ticks)) >= one_way
        tail, head = shuffled[np.hstack([edges, edges[::-1]])[:, kept]]
        return simple_graph(nodes, tail, head, ticks[kept])[0]

    def pick(*choices: float) -> float:
        return float(random.choice(choices))

    def seconds(*steps: int) -> float:
        return pick(*steps) * step / 10

    car = graph(0.95, int(pick(1, 2, 6, 20)), pick(0, 0.1, 0.2))
    walk = graph(pick(0, 0.6, 0.9, 1, 1), int(pick(1, 3, 12, 40)), pick(0, 0.15))
    town = nodes_only(f"town-{seed}", 48 + random.random(nodes) / 100, 16 + random.random(nodes) / 100)
    town = replace(town, car=car, car_meters=car.ticks.astype(float), walk=walk)
    drivable = np.flatnonzero(town.car_nodes)

    fleet, demand, span = int(pick(1, 2, 3, 5, 9)), int(random.integers(8, 30)), int(pick(5, 40, 150, 600))
    start = random.integers(0, span, fleet) * (random.random(fleet) < 0.4)
    end = start + np.where(random.random(fleet) < 0.4, random.integers(0, span + 60, fleet), 10_000)
    seats = random.integers(1, int(pick(2, 4, 9)) + 1, fleet)
    vehicles = np.column_stack([random.choice(drivable, fleet), seats, start * step, end * step])
    busy = random.choice(drivable, int(pick(3, 6, 100)))  # few places make requests share stops
    ends = np.where(random.random((demand, 2)) < 0.96, random.choice(busy, (demand, 2)), random.integers(nodes))
    time = np.sort(random.integers(0, span, demand)) * step
    requests = np.column_stack([ends, time, random.choice([1, 1, 1, 1, 2, 3], demand)])
    town = replace(
        town,
        vehicle_ids=numbered(fleet),
        vehicles=vehicles.astype(np.int32),
        request_ids=numbered(demand),
        requests=requests.astype(np.int32),
    )
    return town, Settings(
        radius=seconds(0, 2, 5, 15, 40, 1000),
        max_wait=seconds(0, 6, 30, 120),
        alpha=pick(0, 1, 1.7, 3.05),
        beta=seconds(0, 12, 90, 400),
        stop_time=seconds(0, 0, 1, 3, 6),
        tau=pick(0, 0, 0.01, 0.5, 1, 1, 50),
        omega=pick(0, 0, 0, 0.25, 2),
        gamma_wait=pick(0, 1, 2.5, 1000),
        gamma_trip=pick(0, 0.5, 10, 1_000_000),
        walk_only=random.random() < 0.35,
        hard_limits=random.random() < 0.2,
        stops=town.node_ids[random.random(nodes) < 0.5].tolist() if random.random() < 0.2 else None,
    )
