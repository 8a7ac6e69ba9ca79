"""A street grid with arterials, side streets, one-way streets, a river with few bridges, and footpaths."""

from dataclasses import replace

import numpy as np

from taxishare._model.geography import METERS_PER_DEGREE, WALKING_SPEED, nodes_only
from taxishare._model.graph import simple_graph
from taxishare._model.instance import Instance
from taxishare._model.units import Bools, Int64s, to_ticks

_BLOCK = 110.0  # metres
_ARTERIAL_EVERY = 8  # streets
_EXPRESSWAY_EVERY = 32
_BRIDGE_EVERY = 24
_RIVER_EVERY = 160  # a larger city has more rivers
_SPEEDS = np.array([22, 42, 75]) / 3.6  # side street, arterial, expressway
_CENTRE = 48.0, 16.0


def generate_streets(name: str, nodes: int, random: np.random.Generator) -> Instance:
    side = int(np.ceil(np.sqrt(nodes)))
    row, column = np.divmod(np.arange(nodes), side)
    x, y = ((line + random.uniform(-0.3, 0.3, nodes) - side / 2) * _BLOCK for line in (column, row))
    meander = min(side / 10, 6) * np.sin(column / 9 + random.uniform(0, 6))
    bank = np.floor((row - meander - side * 0.45) / _RIVER_EVERY)

    def neighbours(step: int, allowed: Bools) -> tuple[Int64s, Int64s]:
        tail = np.flatnonzero(allowed & (np.arange(nodes) + step < nodes))
        return tail, tail + step

    east, north = neighbours(1, column < side - 1), neighbours(side, row >= 0)
    tail, head = np.hstack([east, north])
    northward = np.arange(len(tail)) >= len(east[0])
    line = np.where(northward, column[tail], row[tail]) - side // 2
    kind = (line % _ARTERIAL_EVERY == 0).astype(int) + (line % _EXPRESSWAY_EVERY == 0)
    dry = bank[tail] == bank[head]
    bridge = ~dry & northward & (line % _BRIDGE_EVERY == 0)
    luck = random.random(len(tail))
    street = bridge | (dry & ((kind > 0) | (luck < 0.66)))
    footpath = ~street & np.where(dry, luck < 0.72, luck < 0.02)
    one_way = (kind == 0) & (line % 4 == 2) & (side > _ARTERIAL_EVERY)
    along, against = (street & ~(one_way & (line % 8 == lost)) for lost in (2, 6))

    corner, across = neighbours(side + 1, (column < side - 1) & (random.random(nodes) < 0.02))
    shortcut = bank[corner] == bank[across]
    paths = np.hstack([[tail[street | footpath], head[street | footpath]], [corner[shortcut], across[shortcut]]])
    paths = np.hstack([paths, paths[::-1]])
    roads = np.hstack([[tail[along], head[along]], [head[against], tail[against]]])
    speed = _SPEEDS[kind] * random.uniform(0.85, 1.15, len(tail))
    road_meters, path_meters = (np.hypot(x[u] - x[v], y[u] - y[v]) for u, v in (roads, paths))
    car, kept = simple_graph(nodes, roads[0], roads[1], to_ticks(road_meters / np.r_[speed[along], speed[against]]))
    walk, _ = simple_graph(nodes, paths[0], paths[1], to_ticks(path_meters / WALKING_SPEED))

    lat = np.round(_CENTRE[0] + y / METERS_PER_DEGREE, 6)
    lon = np.round(_CENTRE[1] + x / (METERS_PER_DEGREE * np.cos(np.radians(_CENTRE[0]))), 6)
    return replace(nodes_only(name, lat, lon), car=car, car_meters=road_meters[kept].round(1), walk=walk)
