"""Putting places onto the nodes where riders may board."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from taxishare._formats.instances import read_degrees
from taxishare._formats.table import Table
from taxishare._importers.areas import Area, describe_extent
from taxishare._importers.streets import Streets, StreetSnapper
from taxishare._model.errors import InputError
from taxishare._model.geography import Snapper, in_space
from taxishare._model.instance import Instance
from taxishare._model.units import Bools, Floats, Int64s


@dataclass(frozen=True)
class Snapping:
    max_meters: float = 2000
    drop_outside: bool = False
    area: Area | None = None


class Places(NamedTuple):
    nodes: Int64s
    meters: Floats  # how far each was moved
    outside: Bools  # the map: too far from any node
    unserved: Bools | None = None  # outside the service area; None if only the nodes can tell


class Locator:
    """Give it the network before `Area.limit`, so that a depot outside the service area stays where it is."""

    def __init__(self, network: Instance, snapping: Snapping, streets: Streets | None = None) -> None:
        """With `streets`, a place goes to a node of the nearest street, and otherwise to the nearest node."""
        self.network = network
        self.snapping = snapping
        self._streets = streets

    def _snapper(self, network: Instance) -> Snapper | StreetSnapper:
        points = in_space(network.lat, network.lon)
        if self._streets is None:
            return Snapper(points, network.boarding_nodes)
        return StreetSnapper(points, network.boarding_nodes, self._streets)

    @cached_property
    def _anywhere(self) -> Snapper | StreetSnapper:
        return self._snapper(self.network)

    @cached_property
    def _in_area(self) -> Snapper | StreetSnapper:
        assert self.snapping.area
        return self._snapper(self.snapping.area.limit(self.network))

    def at_degrees(self, lat: Floats, lon: Floats) -> Places:
        """A place inside the service area gets a node inside it."""
        points = np.nan_to_num(in_space(lat, lon), nan=0)
        nodes, meters = self._anywhere.nearest(points)
        unserved = np.zeros(len(nodes), bool)
        if self.snapping.area:
            unserved = ~self.snapping.area.contains(lat, lon)
            nodes[~unserved], meters[~unserved] = self._in_area.nearest(points[~unserved])
        return Places(nodes, meters, meters > self.snapping.max_meters, unserved)

    def outside_area(self, places: Places) -> Bools:
        if self.snapping.area is None:
            return np.zeros(len(places.nodes), bool)
        if places.unserved is not None:
            return places.unserved
        return ~self.snapping.area.contains(self.network.lat[places.nodes], self.network.lon[places.nodes])

    def in_table(self, table: Table, lat_column: str, lon_column: str) -> Places:
        lat, lon = read_degrees(table, lat_column, lon_column)
        places = self.at_degrees(lat, lon)
        swapped = places.outside.copy()
        swapped[places.outside] = ~self.at_degrees(lon[places.outside], lat[places.outside]).outside
        if swapped.sum() * 2 > len(table) or not self.snapping.drop_outside:
            cause = "is off the map, but fits as a longitude: are latitude and longitude swapped?"
            table.refuse(swapped, lat_column, cause)
        return places

    def check_inside(self, table: Table, places: Places, what: str, *, droppable: bool = False) -> None:
        """Refuses places outside the map, unless they are `droppable` and the user has asked for that."""
        if not places.outside.any():
            return
        if places.outside.all():
            advice = "Is it the right map, and the right CRS?"
        elif not droppable:
            advice = "Raise --max-snap"
        elif self.snapping.drop_outside:
            return
        else:
            advice = "Raise --max-snap, or leave such rows out with --drop-outside"
        first = int(places.outside.argmax())
        raise InputError(
            f"{table.place(first)}: the {what} is far outside the map, {places.meters[first] / 1000:,.1f} km from the "
            f"nearest car node ({places.outside.sum():,} of {len(table):,} rows are). "
            f"The map spans {describe_extent(self.network)}. {advice}"
        )


def describe_snaps(what: str, meters: Floats) -> str:
    moved = meters[meters >= 0.05]
    how_far = f", by {np.median(moved):,.0f} m at the median and {moved.max():,.0f} m at most" if len(moved) else ""
    return f"{what}: snapped {len(moved):,} of {len(meters):,} to a car node{how_far}"
