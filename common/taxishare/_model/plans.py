"""Routes as the rows that engines give and take."""

from collections.abc import Iterable

import numpy as np

from taxishare._model.instance import Vehicle
from taxishare._model.routes import Route, Stop
from taxishare._model.seam import PlanRow, StopRow
from taxishare._model.units import Int32s

_VEHICLE = PlanRow._fields.index("vehicle")
_STOP = slice(PlanRow._fields.index(Stop._fields[0]), PlanRow._fields.index(Stop._fields[-1]) + 1)
_NEXT_NUMBER = PlanRow._fields.index("next_number")
_STOP_ROW = np.array([PlanRow._fields.index(name) for name in StopRow._fields])
assert PlanRow._fields == ("vehicle", *Stop._fields, "capacity", "shift_end", "next_number")


def rows_of_routes(routes: Iterable[tuple[int, Route]]) -> Int32s:
    """From pairs of a vehicle's row and its route."""
    rows = []
    for vehicle, route in routes:
        ending = route.vehicle.capacity, route.latest_finish, route.next_number
        rows += [(vehicle, *stop, *ending) for stop in route.stops]
    return np.array(rows, np.int32).reshape(-1, len(PlanRow._fields))


def stop_rows_of_plans(plans: Int32s) -> Int32s:
    """Rows of StopRow, from rows of PlanRow."""
    return plans[:, _STOP_ROW]


def stop_rows(stops_by_vehicle: Iterable[tuple[int, Iterable[Stop]]]) -> Int32s:
    """Rows of StopRow, from pairs of a vehicle's row and some of its stops."""
    rows = [
        (vehicle, stop.node, stop.arr, stop.dep, stop.load, stop.number)  # NumPy reads plain tuples faster
        for vehicle, stops in stops_by_vehicle
        for stop in stops
    ]
    return np.array(rows, np.int32).reshape(-1, len(StopRow._fields))


def routes_of_rows(rows: Int32s, fleet: list[Vehicle]) -> dict[int, Route]:
    """By the vehicle's row. Its seats and shift come from `fleet`."""
    routes: dict[int, Route] = {}
    for row in rows.tolist():
        vehicle = row[_VEHICLE]
        if vehicle not in routes:
            routes[vehicle] = Route(fleet[vehicle], [], next_number=row[_NEXT_NUMBER])
        routes[vehicle].stops.append(Stop._make(row[_STOP]))
    return routes
