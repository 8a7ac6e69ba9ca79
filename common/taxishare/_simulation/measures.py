"""The time and length of each leg, and of each request's direct drive, by the traffic that was in force."""

from typing import NamedTuple

import numpy as np

from taxishare._model.columns import columns
from taxishare._model.geography import straight_meters
from taxishare._model.instance import Instance, Request
from taxishare._model.seam import StopRow
from taxishare._model.units import Floats, Int32s, Int64s
from taxishare._preprocess.streets import Streets


class Measures(NamedTuple):
    drive: Int32s  # by stop: the ticks of the leg that ends there
    meters: Floats
    direct: Int32s  # by request: the ticks from its origin to its destination; INFINITY if there is no way
    direct_meters: Floats  # NaN if there is no way


def arrival_keys(vehicle: Int32s | Int64s, arrival: Int32s | Int64s) -> Int64s:
    """A number for each arrival, which sorts by vehicle and then by time. No two drives of a vehicle end at once."""
    return (vehicle.astype(np.int64) << 32) + arrival


def _leg_ends(stops: Int32s) -> Int64s:
    """The rows of the stops that a drive leads to."""
    stop = columns(StopRow, stops)
    return np.flatnonzero((stop.vehicle[1:] == stop.vehicle[:-1]) & (stop.node[1:] != stop.node[:-1])) + 1


class Surveyor:
    """Measures a day period by period, so that no period's network has to outlast it."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        car = instance.car
        self._arc_meters = instance.car_meters.copy()
        unknown = np.flatnonzero(np.isnan(self._arc_meters))
        tail = car.tail[unknown].astype(np.int64)
        head = car.head[unknown].astype(np.int64)
        self._arc_meters[unknown] = straight_meters(instance.lat, instance.lon, tail, head)
        self._keys: list[Int64s] = []
        self._periods: list[Measures] = []  # with a value for each leg, not for each stop
        self._requests_measured = 0

    def survey(self, streets: Streets, stops: Int32s, requests_made: int) -> None:
        """One period of unchanged traffic: its requests, and the legs between these stops, sorted by vehicle."""
        stop = columns(StopRow, stops)
        request = columns(Request, self._instance.requests[self._requests_measured : requests_made])
        ends = _leg_ends(stops)
        starts = np.concatenate([stop.node[ends - 1], request.origin])
        goals = np.concatenate([stop.node[ends], request.destination])
        ticks, meters = streets.measure(starts, goals, self._arc_meters, self._instance.car)
        legs = len(ends)
        self._keys.append(arrival_keys(stop.vehicle[ends], stop.arr[ends]))
        self._periods.append(Measures(ticks[:legs], meters[:legs], ticks[legs:], meters[legs:]))
        self._requests_measured = requests_made

    def measures(self, stops: Int32s) -> Measures:
        """For all stops of the day, once every period has been surveyed."""
        whole = Measures(*(np.concatenate(parts) for parts in zip(*self._periods, strict=True)))
        order = np.argsort(np.concatenate(self._keys), kind="stable")
        ends = _leg_ends(stops)
        drive = np.zeros(len(stops), np.int32)
        drive[ends] = whole.drive[order]
        meters = np.zeros(len(stops))
        meters[ends] = whole.meters[order]
        return whole._replace(drive=drive, meters=meters)


def measure_day(instance: Instance, stops: Int32s, streets: Streets) -> Measures:
    """For a day whose traffic never changes."""
    surveyor = Surveyor(instance)
    surveyor.survey(streets, stops, len(instance.requests))
    return surveyor.measures(stops)
