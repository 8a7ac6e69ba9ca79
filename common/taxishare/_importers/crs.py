"""From a scenario's coordinates to degrees, and noticing when its CRS can't be right."""

import re

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from taxishare._model.errors import InputError
from taxishare._model.geography import EARTH_RADIUS
from taxishare._model.units import Floats

DEGREES = "EPSG:4326"

_ALBERS = "+proj=aea +datum=WGS84"
_MERCATOR = "+proj=tmerc +datum=WGS84"
# MATSim's names for coordinate systems, in lower case. Those of UTM zones follow a pattern.
_MATSIM_NAMES = {
    "wgs84": DEGREES,
    "gk4": "EPSG:31468",
    "dhdn_gk4": "EPSG:31468",
    "dhdn_soldnerberlin": "EPSG:3068",
    "ch1903_lv03": "EPSG:21781",
    "ch1903_lv03_gt": "EPSG:21781",
    "ch1903_lv03_plus": "EPSG:2056",
    "ch1903_lv03_plus_gt": "EPSG:2056",
    "epsg5514_krovak": "EPSG:5514",
    "nad83_utm17n": "EPSG:26917",
    "wgs84_svy21": "EPSG:3414",
    "wgs84_tm": "EPSG:3414",
    "wgs84_albers": f"{_ALBERS} +lon_0=25 +lat_1=20 +lat_2=-23",
    "wgs84_sa_albers": f"{_ALBERS} +lon_0=24 +lat_1=-18 +lat_2=-32",
    # Unlike EPSG's systems of these names, MATSim's count east and north.
    "sa_lo19": f"{_MERCATOR} +lon_0=19",
    "sa_lo25": f"{_MERCATOR} +lon_0=25",
    "sa_lo29": f"{_MERCATOR} +lon_0=29",
    "sa_lo31": f"{_MERCATOR} +lon_0=31",
    "pcs_itrf2000_tm_uos": "+proj=tmerc +ellps=bessel +lat_0=38 +lon_0=128 +k=0.9999 +x_0=400000 +y_0=600000",
}
_UTM_NAME = re.compile(r"wgs84_utm(?P<zone>\d\d?)(?P<hemisphere>[ns])")
_LOCAL_NAMES = ("", "atlantis", "local")  # Atlantis is MATSim's default, and stands for no place on the globe
_MARGIN_DEGREES = 4  # people use a zone well beyond its edge
_MAX_LOCAL_METERS = 5_000_000


def real_crs(*names: str | None) -> str | None:
    """The first of the names that is given, and doesn't stand for local coordinates."""
    return next((name for name in names if name and name.lower() not in _LOCAL_NAMES), None)


def _crs_named(name: str) -> CRS:
    if utm := _UTM_NAME.fullmatch(name.lower()):
        if not 1 <= int(utm["zone"]) <= 60:
            raise ProjError("no such zone")
        return CRS.from_epsg((32600 if utm["hemisphere"] == "n" else 32700) + int(utm["zone"]))
    definition = _MATSIM_NAMES.get(name.lower(), name)
    crs = CRS.from_user_input(definition)
    # PROJ answers a mere word with any CRS whose name resembles it.
    is_definition = definition.isdecimal() or any(mark in definition for mark in ":=[{")
    if not is_definition and crs.name.lower() != name.lower():
        raise ProjError("no such name")
    return crs


def looks_like_degrees(x: Floats, y: Floats) -> bool:
    """Whether the points would be a town in degrees, and less than a car's length in metres."""
    return bool(max(np.abs(x).max(), np.abs(y).max()) <= 180 and max(np.ptp(x), np.ptp(y)) < 5)


class Projection:
    """A coordinate system. `source` is what messages blame for it."""

    def __init__(self, name: str, source: object, *, is_local: bool = False) -> None:
        self.name = name
        self.is_local = is_local
        self._source = source
        try:
            self.crs = _crs_named(name)
            self._to_degrees = Transformer.from_crs(self.crs, DEGREES, always_xy=True)
        except ProjError:
            raise InputError(
                f"{source}: the CRS {name[:80]!r} is unknown; give it as in --crs EPSG:25832, or use --crs local"
            ) from None

    @staticmethod
    def local(x: Floats, y: Floats, source: object) -> "Projection":
        """A plane in metres, with the middle of the points at latitude 0, longitude 0."""
        if max(np.ptp(x), np.ptp(y)) > _MAX_LOCAL_METERS:
            raise InputError(f"{source}: its coordinates span over {_MAX_LOCAL_METERS:,} m; give their CRS with --crs")
        plane = f"+proj=eqc +R={EARTH_RADIUS} +x_0={np.median(x):.0f} +y_0={np.median(y):.0f}"
        return Projection(plane, source, is_local=True)

    @property
    def in_meters(self) -> bool:
        return self.crs.is_projected and self.crs.axis_info[0].unit_name == "metre"

    def degrees(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Latitudes and longitudes."""
        lon, lat = self._to_degrees.transform(x.tolist(), y.tolist())
        return np.array(lat, np.float64), np.array(lon, np.float64)

    def wrong(self, cause: str) -> InputError:
        advice = "Give the right one with --crs, or use --crs local"
        return InputError(f"{self._source}: the CRS {self.name[:80]} can't be right: {cause}. {advice}")

    def checked_degrees(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Like `degrees`, for a whole network, which shows whether the CRS can be right."""
        lat, lon = self.degrees(x, y)
        if self.is_local:
            return lat, lon
        sample = f"coordinates such as x {x[0]:.10g}, y {y[0]:.10g}"
        if self.crs.is_geographic:
            if max(np.abs(x).max(), np.abs(y).max()) > 180:
                raise self.wrong(f"it is in degrees, but {sample} look like metres")
            if np.abs(y).max() > 90:
                raise self.wrong("y is no latitude; are latitude and longitude swapped?")
        elif looks_like_degrees(x, y):
            raise self.wrong(f"it is in metres, but {sample} look like degrees ({DEGREES})")
        if not np.isfinite([lat, lon]).all():
            raise self.wrong(f"{sample} lie off the globe in it")
        self._check_area(float(np.median(lat)), float(np.median(lon)))
        return lat, lon

    def _check_area(self, lat: float, lon: float) -> None:
        area = self.crs.area_of_use
        if area is None:
            return
        width = (area.east - area.west) % 360 or 360
        fits_latitude = area.south - _MARGIN_DEGREES <= lat <= area.north + _MARGIN_DEGREES
        fits_longitude = (lon - area.west + _MARGIN_DEGREES) % 360 <= width + 2 * _MARGIN_DEGREES
        if not (fits_latitude and fits_longitude):
            raise self.wrong(
                f"it puts the network at latitude {lat:.1f}, longitude {lon:.1f}, far outside its own area"
            )
