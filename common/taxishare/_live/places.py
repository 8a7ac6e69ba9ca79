"""The places that a caller gives, as rows of nodes: ids, and coordinates."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from taxishare._model.errors import InputError
from taxishare._model.geography import in_space
from taxishare._model.instance import Instance
from taxishare._model.units import Bools

if TYPE_CHECKING:
    from taxishare._importers.streets import StreetSnapper

Place = str | Sequence[float] | Mapping[str, float]

_COORDINATES = (tuple, list, np.ndarray, Mapping)


class Places:
    """Coordinates go to the nearer end of the nearest street, as in an import."""

    def __init__(self, instance: Instance, max_snap: object) -> None:
        if isinstance(max_snap, bool) or not isinstance(max_snap, Real) or not 0 <= float(max_snap) < np.inf:
            raise InputError(f"max_snap must be a number of metres, at least 0, not {max_snap!r}")
        self.max_snap = float(max_snap)
        self._instance = instance
        self._rows = instance.node_rows
        self._snappers: dict[str, StreetSnapper] = {}  # by what their nodes are called; each is built on first use

    def of_riders(self, argument: str, place: object) -> int:
        if type(place) is str or not isinstance(place, _COORDINATES):
            return self._of_id(argument, place)
        return self._snapped(argument, place, "node where riders may board", self._instance.boarding_nodes)

    def of_vehicle(self, argument: str, place: object) -> int:
        if isinstance(place, _COORDINATES):
            return self._snapped(argument, place, "car node", self._instance.car_nodes)
        row = self._of_id(argument, place)
        if not self._instance.car_nodes[row]:
            cause = "it lies outside the largest strongly connected part of the car network"
            raise InputError(f"{argument} {place!r} is not a car node: {cause}")
        return row

    def _of_id(self, argument: str, node: object) -> int:
        row = self._rows.get(str(node))
        if row is None:
            hint = "; give coordinates as a pair of numbers, (lat, lon)" if "," in str(node) else ""
            raise InputError(f"{argument} {node!r} is not a node of {self._instance.name}{hint}")
        return row

    def _snapped(self, argument: str, place: object, kind: str, marked: Bools) -> int:
        lat, lon = _degrees_of(argument, place)
        if kind not in self._snappers:
            if not marked.any():
                raise InputError(f"{argument} can't be placed: {self._instance.name} has no {kind}")
            self._snappers[kind] = self._snapper(marked)

        row, meters = _nearest(self._snappers[kind], lat, lon)
        if meters <= self.max_snap and abs(lat) <= 90:
            return row
        _, meters_if_swapped = _nearest(self._snappers[kind], lon, lat)
        hint = "; are latitude and longitude swapped?" if meters_if_swapped <= self.max_snap else ""
        distance = f"{meters:,.0f} m from the nearest {kind}, and max_snap is {self.max_snap:,.0f} m"
        raise InputError(f"{argument} ({lat}, {lon}) is off the map of {self._instance.name}: {distance}{hint}")

    def _snapper(self, marked: Bools) -> "StreetSnapper":
        from taxishare._importers.streets import Streets, StreetSnapper  # SciPy takes long to load

        instance = self._instance
        return StreetSnapper(in_space(instance.lat, instance.lon), marked, Streets.of_instance(instance))


def _nearest(snapper: "StreetSnapper", lat: float, lon: float) -> tuple[int, float]:
    rows, meters = snapper.nearest(in_space(np.array([lat]), np.array([lon])))
    return rows.item(), meters.item()


def _degrees_of(argument: str, place: object) -> tuple[float, float]:
    pair = place.tolist() if isinstance(place, np.ndarray) else place
    if isinstance(pair, Mapping):
        pair = pair.get("lat"), pair.get("lon")
    if isinstance(pair, tuple | list) and len(pair) == 2 and all(map(_is_degrees, pair)):
        lat, lon = pair
        return float(lat), float(lon)
    raise InputError(f"{argument} must be a node's id, or (lat, lon) in degrees, not {place!r}")


def _is_degrees(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and abs(float(value)) <= 180
