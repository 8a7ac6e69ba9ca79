"""Tiny random towns and settings, made to trip a search up: ties, one-way streets, full vehicles, short shifts.

A seed names a town in reports of differences, so the random numbers must be drawn in this order.
"""

from dataclasses import replace

import numpy as np

from taxishare._cities.rough_operations import with_rough_operations
from taxishare._model.geography import nodes_only, numbered
from taxishare._model.graph import Graph, simple_graph
from taxishare._model.instance import Instance
from taxishare._model.settings import Settings
from taxishare._model.units import TICKS_PER_SECOND, Int32s, Int64s, Texts

_ENDLESS_SHIFT = 10_000  # steps


class _Dice:
    """Draws the parts of one town."""

    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.side = int(self.random.integers(2, 9))
        self.nodes = self.side**2 + int(self.random.integers(0, 3))  # the extra ones are often off the car network
        self.step = self.whole(1, 100, 100, 100, 300)  # all times are multiples of so many ticks, so that many tie
        self.row_of_place = self.random.permutation(self.nodes)  # rows say nothing about places

    def pick(self, *choices: float) -> float:
        return float(self.random.choice(choices))

    def whole(self, *choices: int) -> int:
        return int(self.pick(*choices))

    def seconds(self, *steps: int) -> float:
        return self.pick(*steps) * self.step / TICKS_PER_SECOND

    def graph(self, *, share_kept: float, most_steps: int, share_one_way: float) -> Graph:
        """A grid with gaps, and a few edges between any two nodes."""
        grid = np.arange(self.side**2).reshape(self.side, self.side)
        eastward = grid[:, :-1].ravel(), grid[:, 1:].ravel()
        northward = grid[:-1].ravel(), grid[1:].ravel()
        pairs = np.hstack([eastward, northward, self.random.integers(0, self.nodes, (2, self.side))])
        pairs = pairs[:, self.random.random(pairs.shape[1]) < share_kept]
        ticks = np.tile(self.random.integers(1, most_steps + 1, pairs.shape[1]) * self.step, 2)
        kept = self.random.random(len(ticks)) >= share_one_way
        tail, head = self.row_of_place[np.hstack([pairs, pairs[::-1]])[:, kept]]
        graph, _ = simple_graph(self.nodes, tail, head, ticks[kept])
        return graph

    def vehicles(self, count: int, span: int, car_nodes: Int64s) -> Int32s:
        """Some start late and some end early, within the `span` of the requests, in steps."""
        late_start = self.random.integers(0, span, count)
        start = np.where(self.random.random(count) < 0.4, late_start, 0)
        is_short = self.random.random(count) < 0.4
        end = start + np.where(is_short, self.random.integers(0, span + 60, count), _ENDLESS_SHIFT)
        seats = self.random.integers(1, self.whole(2, 4, 9) + 1, count)
        location = self.random.choice(car_nodes, count)
        return np.column_stack([location, seats, start * self.step, end * self.step]).astype(np.int32)

    def requests(self, count: int, span: int, car_nodes: Int64s) -> Int32s:
        busy_nodes = self.random.choice(car_nodes, self.whole(3, 6, 100))  # few places make requests share stops
        is_busy = self.random.random((count, 2)) < 0.96
        ends = np.where(is_busy, self.random.choice(busy_nodes, (count, 2)), self.random.integers(self.nodes))
        time = np.sort(self.random.integers(0, span, count)) * self.step
        riders = self.random.choice([1, 1, 1, 1, 2, 3], count)
        return np.column_stack([ends, time, riders]).astype(np.int32)

    def stops(self, node_ids: Texts) -> list[str] | None:
        if self.random.random() >= 0.2:
            return None
        return list(node_ids[self.random.random(self.nodes) < 0.5])

    def settings(self, node_ids: Texts) -> Settings:
        return Settings(
            radius=self.seconds(0, 2, 5, 15, 40, 1000),
            max_wait=self.seconds(0, 6, 30, 120),
            alpha=self.pick(0, 1, 1.7, 3.05),
            beta=self.seconds(0, 12, 90, 400),
            stop_time=self.seconds(0, 0, 1, 3, 6),
            tau=self.pick(0, 0, 0.01, 0.5, 1, 1, 50),
            omega=self.pick(0, 0, 0, 0.25, 2),
            gamma_wait=self.pick(0, 1, 2.5, 1000),
            gamma_trip=self.pick(0, 0.5, 10, 1_000_000),
            walk_only=self.random.random() < 0.35,
            hard_limits=self.random.random() < 0.2,
            stops=self.stops(node_ids),
        )


def random_town(seed: int, *, operations: bool = False) -> tuple[Instance, Settings]:
    """With `operations`, the same town also has some or all of bookings ahead, cancellations, moves and traffic."""
    dice = _Dice(seed)
    car = dice.graph(share_kept=0.95, most_steps=dice.whole(1, 2, 6, 20), share_one_way=dice.pick(0, 0.1, 0.2))
    walk = dice.graph(
        share_kept=dice.pick(0, 0.6, 0.9, 1, 1), most_steps=dice.whole(1, 3, 12, 40), share_one_way=dice.pick(0, 0.15)
    )
    lat = 48 + dice.random.random(dice.nodes) / 100
    lon = 16 + dice.random.random(dice.nodes) / 100
    streets = replace(nodes_only(f"town-{seed}", lat, lon), car=car, car_meters=car.ticks.astype(float), walk=walk)
    car_nodes = np.flatnonzero(streets.car_nodes)

    fleet = dice.whole(1, 2, 3, 5, 9)
    demand = int(dice.random.integers(8, 30))
    span = dice.whole(5, 40, 150, 600)
    town = replace(
        streets,
        vehicle_ids=numbered(fleet),
        vehicles=dice.vehicles(fleet, span, car_nodes),
        request_ids=numbered(demand),
        requests=dice.requests(demand, span, car_nodes),
    )
    if operations:
        town = with_rough_operations(town, seed, step=dice.step, span=span)
    return town, dice.settings(town.node_ids)
