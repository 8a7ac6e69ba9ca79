"""A street grid with arterials, side streets, one-way streets, a river with few bridges, and footpaths.

Stored answers depend on the seeded cities, so the random numbers must be drawn in this order.
"""

from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from taxishare._model.geography import METERS_PER_DEGREE, WALKING_SPEED, nodes_only
from taxishare._model.graph import simple_graph
from taxishare._model.instance import Instance
from taxishare._model.units import Bools, Floats, Int64s, to_ticks

_BLOCK_METERS = 110.0
_JITTER = 0.3  # blocks that a node may lie off its place in the grid
_ARTERIAL_EVERY = 8  # lines of the grid
_EXPRESSWAY_EVERY = 32
_BRIDGE_EVERY = 24
_RIVER_EVERY = 160  # a larger city has more rivers
_CENTRE_LAT = 48.0
_CENTRE_LON = 16.0

# Shares of the links between neighbours, and of the blocks
_SIDE_STREETS = 0.66
_SIDE_STREETS_AND_FOOTPATHS = 0.72
_FOOTBRIDGES = 0.02
_BLOCKS_WITH_SHORTCUT = 0.02


class _Kind(IntEnum):
    SIDE_STREET = 0
    ARTERIAL = 1
    EXPRESSWAY = 2


_SPEED_OF_KIND = np.array([22, 42, 75]) / 3.6


class _Grid(NamedTuple):
    """Nodes in rows from the south-west corner. The last row may be short."""

    side: int
    row: Int64s
    column: Int64s
    x: Floats  # metres from the centre
    y: Floats
    bank: Floats  # which side of the rivers

    def pairs(self, step: int, marked: Bools) -> Int64s:
        """The marked nodes, above the nodes that come `step` after them."""
        nodes = len(self.row)
        tail = np.flatnonzero(marked & (np.arange(nodes) + step < nodes))
        return np.array([tail, tail + step])

    def meters(self, pairs: Int64s) -> Floats:
        tail, head = pairs
        return np.asarray(np.hypot(self.x[tail] - self.x[head], self.y[tail] - self.y[head]))


class _Links(NamedTuple):
    """What lies between each node and its neighbours to the east and north."""

    pairs: Int64s
    kind: Int64s
    driven_along: Bools
    driven_against: Bools
    walked: Bools


def _lay_grid(nodes: int, random: np.random.Generator) -> _Grid:
    side = int(np.ceil(np.sqrt(nodes)))
    row, column = np.divmod(np.arange(nodes), side)
    x = (column + random.uniform(-_JITTER, _JITTER, nodes) - side / 2) * _BLOCK_METERS
    y = (row + random.uniform(-_JITTER, _JITTER, nodes) - side / 2) * _BLOCK_METERS
    meander = min(side / 10, 6) * np.sin(column / 9 + random.uniform(0, 6))
    bank = np.floor((row - meander - side * 0.45) / _RIVER_EVERY)
    return _Grid(side, row, column, x, y, bank)


def _lay_links(grid: _Grid, random: np.random.Generator) -> _Links:
    eastward = grid.pairs(1, grid.column < grid.side - 1)
    northward = grid.pairs(grid.side, np.ones(len(grid.row), bool))
    pairs = np.hstack([eastward, northward])
    tail, head = pairs
    is_northward = np.arange(len(tail)) >= eastward.shape[1]
    line = np.where(is_northward, grid.column[tail], grid.row[tail]) - grid.side // 2  # counted from the centre
    kind = np.select(
        [line % _EXPRESSWAY_EVERY == 0, line % _ARTERIAL_EVERY == 0],
        [_Kind.EXPRESSWAY, _Kind.ARTERIAL],
        _Kind.SIDE_STREET,
    )

    is_dry = grid.bank[tail] == grid.bank[head]
    is_bridge = ~is_dry & is_northward & (line % _BRIDGE_EVERY == 0)
    luck = random.random(len(tail))
    is_street = is_bridge | (is_dry & ((kind != _Kind.SIDE_STREET) | (luck < _SIDE_STREETS)))
    is_walked = is_street | np.where(is_dry, luck < _SIDE_STREETS_AND_FOOTPATHS, luck < _FOOTBRIDGES)

    # Between two arterials, the second side street runs one way and the sixth the other.
    has_one_way_streets = grid.side > _ARTERIAL_EVERY
    only_against = has_one_way_streets & (line % _ARTERIAL_EVERY == 2)
    only_along = has_one_way_streets & (line % _ARTERIAL_EVERY == 6)
    return _Links(pairs, kind, is_street & ~only_against, is_street & ~only_along, is_walked)


def _lay_shortcuts(grid: _Grid, random: np.random.Generator) -> Int64s:
    """Footpaths across a block, from corner to corner."""
    is_chosen = random.random(len(grid.row)) < _BLOCKS_WITH_SHORTCUT
    diagonals = grid.pairs(grid.side + 1, (grid.column < grid.side - 1) & is_chosen)
    corner, across = diagonals
    return np.asarray(diagonals[:, grid.bank[corner] == grid.bank[across]])


def generate_streets(name: str, nodes: int, random: np.random.Generator) -> Instance:
    grid = _lay_grid(nodes, random)
    links = _lay_links(grid, random)
    shortcuts = _lay_shortcuts(grid, random)
    link_speeds = _SPEED_OF_KIND[links.kind] * random.uniform(0.85, 1.15, len(links.kind))

    roads = np.hstack([links.pairs[:, links.driven_along], links.pairs[::-1, links.driven_against]])
    road_speeds = np.r_[link_speeds[links.driven_along], link_speeds[links.driven_against]]
    road_meters = grid.meters(roads)
    tail, head = roads
    car, road_of_arc = simple_graph(nodes, tail, head, to_ticks(road_meters / road_speeds))

    paths_along = np.hstack([links.pairs[:, links.walked], shortcuts])
    paths = np.hstack([paths_along, paths_along[::-1]])
    tail, head = paths
    walk, _ = simple_graph(nodes, tail, head, to_ticks(grid.meters(paths) / WALKING_SPEED))

    lat = np.round(_CENTRE_LAT + grid.y / METERS_PER_DEGREE, 6)
    lon = np.round(_CENTRE_LON + grid.x / (METERS_PER_DEGREE * np.cos(np.radians(_CENTRE_LAT))), 6)
    return replace(nodes_only(name, lat, lon), car=car, car_meters=road_meters[road_of_arc].round(1), walk=walk)


def is_generated(instance: Instance) -> bool:
    """Whether every node lies where `generate_streets` may have put it, which no real map's do."""
    grid = _lay_grid(len(instance.lat), np.random.default_rng(0))
    east = (instance.lon - _CENTRE_LON) * METERS_PER_DEGREE * np.cos(np.radians(_CENTRE_LAT))
    north = (instance.lat - _CENTRE_LAT) * METERS_PER_DEGREE
    farthest = max(np.abs(east - grid.x).max(), np.abs(north - grid.y).max())
    return bool(farthest <= 2 * _JITTER * _BLOCK_METERS + 1)  # a metre for the rounding of degrees
