"""Putting places onto car nodes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taxishare._formats.instances import read_degrees
from taxishare._formats.table import Table
from taxishare._model.errors import InputError
from taxishare._model.geography import Snapper, in_space
from taxishare._model.instance import Instance
from taxishare._model.units import Bools, Floats, Int64s


@dataclass(frozen=True)
class Snapping:
    max_meters: float = 2000
    drop_outside: bool = False


class Places(NamedTuple):
    nodes: Int64s
    meters: Floats  # how far each was moved
    outside: Bools


class Locator:
    def __init__(self, network: Instance, snapping: Snapping) -> None:
        self.network, self.snapping = network, snapping
        self._snapper = Snapper(in_space(network.lat, network.lon), network.boarding_nodes)

    def at_degrees(self, lat: Floats, lon: Floats) -> Places:
        nodes, meters = self._snapper.nearest(np.nan_to_num(in_space(lat, lon), nan=0))
        return Places(nodes, meters, meters > self.snapping.max_meters)

    def in_table(self, table: Table, lat_column: str, lon_column: str) -> Places:
        lat, lon = read_degrees(table, lat_column, lon_column)
        places = self.at_degrees(lat, lon)
        swapped = places.outside & ~self.at_degrees(lon, lat).outside
        if swapped.sum() * 2 > len(table) or not self.snapping.drop_outside:
            table.refuse(
                swapped, lat_column, "is off the map, but fits as a longitude: are latitude and longitude swapped?"
            )
        return places

    def check_inside(self, table: Table, places: Places, what: str, *, droppable: bool = False) -> None:
        if not places.outside.any() or (droppable and self.snapping.drop_outside and not places.outside.all()):
            return
        index, lat, lon = int(places.outside.argmax()), self.network.lat, self.network.lon
        extent = f"latitudes {lat.min():.3f} to {lat.max():.3f} and longitudes {lon.min():.3f} to {lon.max():.3f}"
        advice = (
            "Is it the right map, and the right CRS?"
            if places.outside.all()
            else "Raise --max-snap" + ", or leave such rows out with --drop-outside" * droppable
        )
        raise InputError(
            f"{table.place(index)}: the {what} is far outside the map, {places.meters[index] / 1000:,.1f} km from the "
            f"nearest car node ({places.outside.sum():,} of {len(table):,} rows are). The map spans {extent}. {advice}"
        )


def describe_snaps(what: str, meters: Floats) -> str:
    moved = meters[meters >= 0.05]
    how_far = f", by {np.median(moved):,.0f} m at the median and {moved.max():,.0f} m at most" if len(moved) else ""
    return f"{what}: snapped {len(moved):,} of {len(meters):,} to a car node{how_far}"
