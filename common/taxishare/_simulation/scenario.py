"""What-if changes to an instance: other traffic, booking ahead, a smaller fleet, other seats."""

from __future__ import annotations

from dataclasses import replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from taxishare._model.arguments import whole_number, wrong_argument
from taxishare._model.columns import columns
from taxishare._model.instance import Factor, Instance, Request, Vehicle
from taxishare._model.traffic import GREATEST_FACTOR, LEAST_FACTOR, Traffic
from taxishare._model.units import MAX_SEATS, MAX_SECONDS, WEIGHT_ONE, to_ticks

if TYPE_CHECKING:
    import pandas as pd

SCENARIO_NAMES = ("traffic", "book_ahead", "fleet", "capacity")  # as arguments, flags and a sweep's keys


def with_scenario(
    instance: Instance,
    *,
    traffic: float | str | Path | pd.DataFrame | None = None,
    book_ahead: float | None = None,
    fleet: int | None = None,
    capacity: int | None = None,
) -> Instance:
    """The instance as if its tables had been edited. Its `scenario` records the changes. `simulate` describes them."""
    if isinstance(traffic, Real):
        instance = _with_factor(instance, traffic)
    elif traffic is not None:
        instance = _with_traffic_table(instance, traffic)
    if book_ahead is not None:
        instance = _booked_ahead(instance, book_ahead)
    if fleet is not None:
        instance = _with_first_vehicles(instance, fleet)
    if capacity is not None:
        instance = _with_seats(instance, capacity)
    return instance


def _noted(instance: Instance, **changes: float | str) -> Instance:
    return replace(instance, scenario=instance.scenario | changes)


def _number(argument: str, value: object, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise wrong_argument(argument, f"must be a number, not {value!r}")
    # A narrow NumPy float stands for the decimal that it prints as.
    number = float(str(value)) if isinstance(value, np.floating) else float(value)
    if not least <= number <= most:
        raise wrong_argument(argument, f"must be from {least:g} to {most:,.0f}, not '{number:.15g}'")
    return number


def _with_factor(instance: Instance, given: object) -> Instance:
    factor = _number("traffic", given, LEAST_FACTOR / WEIGHT_ONE, GREATEST_FACTOR / WEIGHT_ONE)
    hundredths = round(factor * WEIGHT_ONE)
    if abs(factor * WEIGHT_ONE - hundredths) > 1e-7:
        raise wrong_argument("traffic", f"must be a multiple of 0.01, not '{factor:.15g}'")
    if Traffic(instance.car, hundredths).is_too_slow():
        cause = f"is too large: with it, paths may take longer than the limit of {MAX_SECONDS:,} s"
        raise wrong_argument("traffic", f"'{factor:g}' {cause}")
    all_day = None if hundredths == WEIGHT_ONE else np.array([Factor(0, hundredths)], np.int32)
    return _noted(replace(instance, traffic=all_day, edge_times=None), traffic=hundredths / WEIGHT_ONE)


def _with_traffic_table(instance: Instance, table: object) -> Instance:
    from taxishare._formats.operations import read_traffic

    if isinstance(table, str | PathLike):
        path = Path(table)
        if not path.exists():
            raise wrong_argument("traffic", f"'{path}' is neither a factor such as 1.5 nor a file")
        return _noted(read_traffic(path, instance), traffic=str(path))

    import pandas as pd

    if not isinstance(table, pd.DataFrame):
        raise wrong_argument("traffic", f"must be a factor, a path or a DataFrame, not a {type(table).__name__}")
    return _noted(read_traffic(table, instance), traffic="a DataFrame")


def _booked_ahead(instance: Instance, given: object) -> Instance:
    seconds = _number("book_ahead", given, 0, MAX_SECONDS)
    ahead = np.maximum(columns(Request, instance.requests).time - to_ticks(seconds), 0)
    booked = np.where(instance.has_booked, instance.booking_times, ahead).astype(np.int32)
    return _noted(replace(instance, booked=booked).in_dispatch_order(), book_ahead=seconds)


def _with_first_vehicles(instance: Instance, given: object) -> Instance:
    count = whole_number("fleet", given, least=0)
    if count > len(instance.vehicles):
        raise wrong_argument(
            "fleet", f"{count} is more than the {len(instance.vehicles):,} vehicles of {instance.name}"
        )
    return _noted(instance.with_vehicles(slice(count)), fleet=count)


def _with_seats(instance: Instance, given: object) -> Instance:
    seats = whole_number("capacity", given, least=1, most=MAX_SEATS)
    vehicles = instance.vehicles.copy()
    columns(Vehicle, vehicles).capacity[:] = seats
    return _noted(replace(instance, vehicles=vehicles), capacity=seats)
