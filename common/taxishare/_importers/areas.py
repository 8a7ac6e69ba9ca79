"""A service area: the only part of a map where riders board and leave. Vehicles drive and start anywhere."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from taxishare._importers.polygons import Polygons, read_polygons
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance
from taxishare._model.units import Bools, Floats

_POINTS_AT_ONCE = 2**16


class Area:
    """All the polygons of a file together. They must be in degrees, as `read_polygons` gives them by default."""

    def __init__(self, polygons: Polygons) -> None:
        self.source = polygons.source
        self._polygons = polygons
        shapely.prepare(polygons.shapes)

    @staticmethod
    def read(path: Path, assumed_crs: str | None = None) -> "Area":
        return Area(read_polygons(path, assumed_crs=assumed_crs))

    def contains(self, lat: Floats, lon: Floats) -> Bools:
        """A point on the outline is inside."""
        inside = np.zeros(len(lat), bool)
        for first in range(0, len(lat), _POINTS_AT_ONCE):
            part = slice(first, first + _POINTS_AT_ONCE)
            points = shapely.STRtree(shapely.points(lon[part], lat[part]))
            _, found = points.query(self._polygons.shapes, predicate="intersects")
            inside[first + found] = True
        return inside

    def limit(self, instance: Instance) -> Instance:
        """The instance with no boarding outside the area."""
        boarding = self.contains(instance.lat, instance.lon)
        if instance.boarding is not None:
            boarding &= instance.boarding
        if not (boarding & instance.car_nodes).any():
            raise self._no_street(instance)
        return replace(instance, boarding=boarding)

    def describe(self, limited: Instance) -> str:
        """A line for an import's account."""
        shapes = f"polygons: {len(self._polygons.shapes):,}, in {self._polygons.file_crs}"
        if self._polygons.skipped:
            shapes += f"; points, lines and empty shapes left out: {self._polygons.skipped:,}"
        nodes = f"{limited.boarding_nodes.sum():,} of {limited.car_nodes.sum():,} car nodes"
        return f"service area ({shapes}): riders board and leave only inside it, at {nodes}"

    def _no_street(self, instance: Instance) -> InputError:
        west, south, east, north = shapely.total_bounds(self._polygons.shapes)
        swapped = self.contains(instance.lon, instance.lat).any()
        advice = "Are latitude and longitude swapped? Longitude comes first" if swapped else "Is it the right area?"
        return InputError(
            f"{self.source}: the area holds no node where riders can board. It spans latitudes {south:.3f} to "
            f"{north:.3f} and longitudes {west:.3f} to {east:.3f}, and the map {describe_extent(instance)}. {advice}"
        )


def describe_extent(instance: Instance) -> str:
    lat, lon = instance.lat, instance.lon
    return f"latitudes {lat.min():.3f} to {lat.max():.3f} and longitudes {lon.min():.3f} to {lon.max():.3f}"
