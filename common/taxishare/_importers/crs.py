"""From a scenario's coordinates to degrees, and noticing when its CRS can't be right."""

import logging

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from taxishare._model.errors import InputError
from taxishare._model.units import Floats

log = logging.getLogger("taxishare")

_MATSIM_NAMES = {
    "GK4": "EPSG:31468",
    "DHDN_GK4": "EPSG:31468",
    "WGS84_UTM33N": "EPSG:32633",
    "CH1903_LV03": "EPSG:21781",
}
_MARGIN = 4  # degrees; people use a zone well beyond its edge


class Projection:
    def __init__(self, name: str | None, source: object) -> None:
        if not name or name == "Atlantis":
            raise InputError(f"{source}: it names no real coordinate system (CRS); give one, as in --crs EPSG:25832")
        self._name, self._source = name, source
        try:
            self._crs = CRS.from_user_input(_MATSIM_NAMES.get(name, name))
            self._transformer = Transformer.from_crs(self._crs, "EPSG:4326", always_xy=True)
        except ProjError:
            raise InputError(f"{source}: the CRS {name!r} is unknown; give it as in --crs EPSG:25832") from None

    @property
    def in_meters(self) -> bool:
        return self._crs.is_projected and self._crs.axis_info[0].unit_name == "metre"

    def degrees(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        lon, lat = self._transformer.transform(x.tolist(), y.tolist())
        return np.array(lat, np.float64), np.array(lon, np.float64)

    def _wrong(self, cause: str) -> InputError:
        return InputError(
            f"{self._source}: the CRS {self._name} can't be right: {cause}. Give the right one with --crs"
        )

    def checked_degrees(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        lat, lon = self.degrees(x, y)
        sample, small = f"x {x[0]:.10g}, y {y[0]:.10g}", max(np.abs(x).max(), np.abs(y).max()) <= 180
        if self._crs.is_geographic and not small:
            raise self._wrong(f"it is in degrees, but coordinates such as {sample} look like metres")
        if self._crs.is_geographic and np.abs(y).max() > 90:
            raise self._wrong("y is no latitude; are latitude and longitude swapped?")
        if small and not self._crs.is_geographic and max(np.ptp(x), np.ptp(y)) < 5:
            raise self._wrong(f"it is in metres, but coordinates such as {sample} look like degrees (EPSG:4326)")
        if not np.isfinite([lat, lon]).all():
            raise self._wrong(f"coordinates such as {sample} lie off the globe in it")
        if area := self._crs.area_of_use:
            north, east = np.median(lat), np.median(lon)
            width = (area.east - area.west) % 360 or 360
            if not (
                area.south - _MARGIN <= north <= area.north + _MARGIN
                and (east - area.west + _MARGIN) % 360 <= width + 2 * _MARGIN
            ):
                raise self._wrong(
                    f"it puts the network at latitude {north:.1f}, longitude {east:.1f}, far outside its own area"
                )
        return lat, lon

    def check_scale(self, stated: Floats, measured: Floats) -> None:
        """Most links are about as long as the straight line between their ends."""
        ratios = stated[measured > 0] / measured[measured > 0]
        if len(ratios) and not 0.8 < (ratio := float(np.quantile(ratios, 0.25))) < 1.25:
            cause = f"links are {ratio:.3g} times as long as the distances between their nodes"
            if not 0.01 < ratio < 100:
                raise self._wrong(cause)
            log.warning("%s: with the CRS %s, %s. Is it the right one?", self._source, self._name, cause)
