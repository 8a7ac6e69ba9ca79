"""When the trips of a MATSim population are booked, by the logics that MATSim has built in."""

import math
import random
from typing import NamedTuple

from taxishare._importers.matsim_scenario import Scenario
from taxishare._importers.xml import Attributes
from taxishare._model.units import MAX_SECONDS

_SET = "prebooking"
_BY_LOT = "logic:probability"
_SLACK = 900  # seconds; MATSim's default


class Timing(NamedTuple):
    departure: float
    booked: float | None = None


def _time_in(values: Attributes, prefix: str, mode: str) -> float | None:
    """Early versions of MATSim leave the mode out of the attribute's name."""
    for name in f"{prefix}:{mode}", prefix:
        if name in values:
            try:
                seconds = float(values[name])
            except ValueError:
                seconds = math.nan
            if not seconds <= MAX_SECONDS:
                raise ValueError(f"{name} {values[name][:80]!r} is not a number of seconds up to {MAX_SECONDS:,}")
            return seconds
    return None


class Prebooking:
    """Ask it about each request in turn, and then call `report`."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._account = scenario.account
        self._mode = scenario.mode
        self._has_set = scenario.service_settings.has_set(_SET)
        self._is_on = self._has_set or not scenario.service
        self._random = random.Random(seed)
        self._booked_requests = 0

        settings = scenario.service_settings[_SET]
        settings.handled.add("scheduleWaitBeforeDrive")
        names = settings["logic:attributes"]
        self._submission = names.get("submissionTimeAttributePrefix") or "prebooking:submissionTime"
        self._planned = names.get("plannedDepartureTimeAttributePrefix") or "prebooking:plannedDepartureTime"
        names.use("submissionTimeAttributePrefix")
        names.use("plannedDepartureTimeAttributePrefix")
        if self._has_set and not settings.switch("scheduleWaitBeforeDrive", default=False):
            self._account.ignore("scheduleWaitBeforeDrive = false", "a vehicle stands first, and sets off just in time")

        self.draws_lots = settings.has_set(_BY_LOT)
        self._share = 0.0
        self._slack = 0.0
        if self.draws_lots:
            lot = settings[_BY_LOT]
            share = lot.number("probability")
            slack = lot.number("submissionSlack")
            self._share = 1 if share is None else share
            self._slack = _SLACK if slack is None else slack
            lot.use("probability", "this share of the requests is booked ahead, drawn by --seed", default="1")
            lot.use("submissionSlack", default=str(_SLACK))

    def timing(self, values: Attributes, departure: float, access_walk: float) -> Timing:
        """`values` are the attributes of the activity before the trip. Raises ValueError for one that is no time.

        MATSim's times are those at the stop, which riders reach `access_walk` seconds after their departure.
        """
        submission = _time_in(values, self._submission, self._mode) if values else None
        if submission is None and self.draws_lots and self._random.random() < self._share:
            submission = departure + access_walk - self._slack
        if submission is None:
            return Timing(departure)
        self._booked_requests += 1
        if not self._is_on:
            return Timing(departure)
        if (planned := _time_in(values, self._planned, self._mode)) is not None:
            departure = max(planned - access_walk, 0)
        return Timing(departure, min(max(submission, 0), departure))

    def report(self) -> None:
        if self._booked_requests and not self._is_on:
            reason = f"as in MATSim, it needs the service's parameter set {_SET}"
            self._account.ignore(f"the prebooking of {self._booked_requests:,} requests", reason)
        elif self._has_set and not self._booked_requests:
            reason = f"no trip has the attribute {self._submission}:{self._mode}; `run --book-ahead` books all of them"
            self._account.ignore(f"the parameter set {_SET}", reason)
