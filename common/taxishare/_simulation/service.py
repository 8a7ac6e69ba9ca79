"""The totals of a day's service, each defined once. They need NumPy alone, so that `run` starts quickly."""

from typing import Any, Protocol

import numpy as np

from taxishare._model.units import Floats


class Columns(Protocol):
    """A table whose columns are found by name, such as a dict of arrays or a DataFrame."""

    def __getitem__(self, name: str, /) -> Any: ...

    def __contains__(self, name: str, /) -> bool: ...


def _numbers(table: Columns, name: str) -> Floats:
    return np.asarray(table[name], np.float64)


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def _mean(values: Floats) -> float | None:
    return _ratio(values.sum(), len(values))


def _p95(values: Floats) -> float | None:
    return float(np.quantile(values, 0.95)) if len(values) else None


def riders_on_the_way(routes: Columns) -> Floats:
    """For each row, the riders on board during the drive to it."""
    return _numbers(routes, "load") - _numbers(routes, "boarding") + _numbers(routes, "alighting")


def service_figures(trips: Columns, routes: Columns) -> dict[str, Any]:
    """Waits, walks and trip times are those of rides. A figure with nothing to average is None."""
    outcome = np.asarray(trips["outcome"])
    is_ride = outcome == "ride"
    unserved = np.count_nonzero(outcome == "unserved")
    riders = riders_on_the_way(routes)
    drive = _numbers(routes, "drive")
    meters = _numbers(routes, "meters")
    wait = _numbers(trips, "wait")[is_ride]
    trip = _numbers(trips, "trip")[is_ride]
    figures = {
        "rides": np.count_nonzero(is_ride),
        "walks": np.count_nonzero(outcome == "walk"),
        "unserved": unserved,
        "share_served": _ratio(len(outcome) - unserved, len(outcome)),
        "mean_wait_seconds": _mean(wait),
        "p95_wait_seconds": _p95(wait),
        "mean_trip_seconds": _mean(trip),
        "p95_trip_seconds": _p95(trip),
        "mean_walk_seconds": _mean(_numbers(trips, "walk")[is_ride]),
        "occupancy": _ratio((riders * drive).sum(), drive.sum()),
        "vehicles_used": len(set(np.asarray(trips["vehicle"])[is_ride].tolist())),
    }
    for name, legs in {"driven": riders >= 0, "loaded": riders > 0, "empty": riders == 0}.items():
        figures[f"{name}_km"] = meters[legs].sum() / 1000
        figures[f"{name}_hours"] = drive[legs].sum() / 3600
    return {name: None if value is None else np.round(value, 4).item() for name, value in figures.items()}
