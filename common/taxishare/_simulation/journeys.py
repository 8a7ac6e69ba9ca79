"""The moves that are under way, by vehicle."""

from collections.abc import Iterator, Mapping

from taxishare import _native
from taxishare._model.columns import columns
from taxishare._model.moving import Journey
from taxishare._model.routes import WAYPOINT, Paths
from taxishare._model.seam import PlanRow
from taxishare._model.units import INFINITY, Int32s

assert (PlanRow._fields, WAYPOINT, INFINITY) == (_native.PLAN_COLUMNS, _native.WAYPOINT, _native.INFINITY)


class Journeys(Mapping[int, Journey]):
    """A Journey is a copy, made when it is asked for. Changes go through `compiled`."""

    def __init__(self, compiled: _native.Journeys | None = None) -> None:
        self.compiled = _native.Journeys() if compiled is None else compiled

    @staticmethod
    def along(starts: Int32s, paths: Paths) -> "Journeys":
        """From rows of PlanRow, one for each path."""
        journeys = Journeys()
        journeys.compiled.begin(starts, *paths)
        return journeys

    def __len__(self) -> int:
        return len(self.compiled)

    def __iter__(self) -> Iterator[int]:
        vehicles, _ = self.compiled.targets().T
        rows: list[int] = vehicles.tolist()
        return iter(rows)

    def __getitem__(self, vehicle: int) -> Journey:
        found = self.compiled.find(vehicle)
        if found is None:
            raise KeyError(vehicle)
        return Journey(*found)

    def copy(self) -> "Journeys":
        return Journeys(self.compiled.copy())


def arrivals(starts: Int32s, paths: Paths) -> Int32s:
    """When vehicles that leave these rows of PlanRow reach the ends of their paths."""
    times: Int32s = columns(PlanRow, starts).dep + paths.ticks[paths.ends - 1]
    return times
