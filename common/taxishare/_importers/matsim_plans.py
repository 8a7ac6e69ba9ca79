"""The requests in a MATSim population."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from itertools import groupby
from typing import NamedTuple

from taxishare._formats.census import Limit
from taxishare._importers.matsim_network import CRS_ATTRIBUTE
from taxishare._importers.matsim_prebooking import Prebooking, Timing
from taxishare._importers.matsim_scenario import Scenario
from taxishare._importers.matsim_values import clock_time, load_in, seconds_of
from taxishare._importers.xml import Attributes, Document, Rows
from taxishare._model.errors import InputError
from taxishare._model.units import MAX_SECONDS

ENDS = ("origin", "destination")

# For each end of a request, the column that takes each of an activity's XML attributes.
_PLACE_COLUMNS = {end: {"link": end, "x": f"{end} x", "y": f"{end} y", "facility": f"{end} facility"} for end in ENDS}
_LOAD = "dvrp:load"
_WALK_MODES = frozenset(["walk", "non_network_walk", "access_walk", "egress_walk", "transit_walk"])


class _Ending(StrEnum):
    """When an activity ends. The first is MATSim's default."""

    END_TIME_FIRST = "tryEndTimeThenDuration"
    EARLIER = "minOfDurationAndEndTime"
    END_TIME_ONLY = "endTimeOnly"


@dataclass(slots=True)
class _Step:
    """An activity or a leg."""

    is_leg: bool
    ends_trip: bool  # whether it is an activity, and no mere change between two legs
    mode: str  # of a leg
    own: Attributes  # of the XML element
    line: int
    values: Attributes  # its <attribute>s
    departure: float | None = None  # of a leg, where the plan tells it
    is_late: bool = False  # whether a leg departs before the one before it arrives

    def seconds(self, *names: str) -> float | None:
        """The first of these times that is set."""
        for name in names:
            if name in self.own and (time := seconds_of(name, self.own[name])) is not None:
                return time
        return None


class _Trip(NamedTuple):
    start: _Step  # the activity before it, which holds what is said of the whole trip
    legs: list[int]  # positions in the plan


def _trips(plan: list[_Step]) -> Iterator[_Trip]:
    trip = _Trip(plan[0], [])
    for position, step in enumerate(plan):
        if step.is_leg:
            trip.legs.append(position)
        elif step.ends_trip:
            if trip.legs:
                yield trip
            trip = _Trip(step, [])
    if trip.legs:
        yield trip


class Plans:
    """Reads a population, and gives the selected plans' trips by the scenario's mode.

    Attributes:
        table: a row for each request: `id, time, booked, riders`, and for each of `ENDS` its link under that name,
            with `… x`, `… y` and `… facility`.
        crs: what the file says of its coordinates.
    """

    def __init__(self, scenario: Scenario, rider_kind: str, seed: int) -> None:
        """`rider_kind` is the kind of load that counts as riders."""
        self._scenario = scenario
        self._mode = scenario.mode
        self._rider_kind = rider_kind
        self._prebooking = Prebooking(scenario, seed)
        settings = scenario.config["plans"]
        self._ending = _Ending(settings.choice("activityDurationInterpretation", list(_Ending)))
        delays = settings.choice("tripDurationHandling", ("ignoreDelays", "shiftActivityEndTimes"))
        self._waits_for_arrival = delays == "shiftActivityEndTimes"
        settings.use("activityDurationInterpretation")
        settings.use("tripDurationHandling")

        # Of the person that is being read:
        self._person = ""
        self._person_values: Attributes = {}
        self._plan: list[_Step] | None = None
        self._selected_plan: list[_Step] | None = None
        # Of the whole file:
        self._values: Attributes = {}
        self._legs_by_mode: Counter[str] = Counter()
        self._other_loads: set[str] = set()
        self._trips = 0
        self._ridden_trips = 0
        self._partial_trips = 0
        self._unrouted_trips = 0
        self._late_requests = 0
        self._riderless_requests = 0

        self._document = Document(scenario.requests, ["population", "plans"], "a MATSim population", ["person"])
        self._document.limits[f' mode="{self._mode}"'] = Limit(f"legs of the mode {self._mode}")
        places = [column for end in ENDS for column in _PLACE_COLUMNS[end].values()]
        self._rows = Rows(self._document, "id", "time", "booked", "riders", *places)
        self._parse()
        self.table = self._rows.table()
        self.crs = self._values.get(CRS_ATTRIBUTE)
        self._report()

    def _parse(self) -> None:
        self._document.opens = {
            "person": self._open_person,
            "plan": self._open_plan,
            "activity": self._add_activity,
            "act": self._add_activity,
            "leg": self._add_leg,
            "route": self._add_route,
        }
        self._document.closes = {"person": self._close_person}
        self._document.values = {
            "population": self._values.__setitem__,
            "person": self._add_person_value,
            "activity": self._add_step_value,
            "leg": self._add_step_value,
        }
        self._document.parse()
        if self._legs_by_mode and self._mode not in self._legs_by_mode:
            found = ", ".join(mode for mode, _ in self._legs_by_mode.most_common(10))
            raise InputError(
                f"{self._document.path}: no selected plan has a leg of the mode {self._mode!r}; "
                f"choose one with --mode: {found}"
            )

    def _open_person(self, attributes: Attributes) -> None:
        self._person = attributes.get("id", "").strip()
        self._person_values = {}
        self._plan = None
        self._selected_plan = None

    def _add_person_value(self, name: str, text: str) -> None:
        self._person_values[name] = text

    def _open_plan(self, attributes: Attributes) -> None:
        """The last plan that is marked as selected counts, or else the first."""
        self._plan = []
        if self._selected_plan is None or attributes.get("selected") in ("yes", "true"):
            self._selected_plan = self._plan

    def _add_step(self, attributes: Attributes, is_leg: bool, ends_trip: bool, mode: str) -> None:
        if self._plan is None:
            raise self._document.fault("an activity or leg stands outside a plan")
        if self._plan is self._selected_plan:
            self._plan.append(_Step(is_leg, ends_trip, mode, attributes, self._document.line, {}))

    def _add_activity(self, attributes: Attributes) -> None:
        """MATSim marks the changes between the legs of one trip by activities such as `drt interaction`."""
        ends_trip = not attributes.get("type", "").endswith("interaction")
        self._add_step(attributes, is_leg=False, ends_trip=ends_trip, mode="")

    def _add_leg(self, attributes: Attributes) -> None:
        self._add_step(attributes, is_leg=True, ends_trip=False, mode=attributes.get("mode", "").strip())

    def _add_route(self, attributes: Attributes) -> None:
        if self._plan and "trav_time" in attributes:
            self._plan[-1].own["route trav_time"] = attributes["trav_time"]

    def _add_step_value(self, name: str, text: str) -> None:
        if self._plan:
            self._plan[-1].values[name] = text

    def _fault(self, step: _Step, cause: object) -> InputError:
        return self._document.fault(f"person {self._person!r}: {cause}", step.line)

    def _close_person(self) -> None:
        plan = self._selected_plan
        if not plan:
            return
        if self._is_one_plain_ride(plan):
            origin, leg, destination = plan
            self._legs_by_mode[self._mode] += 1
            self._trips += 1
            self._ridden_trips += 1
            self._add_row(self._person, Timing(self._plain_departure(origin, leg)), 1, origin, leg, destination)
            return
        modes = [step.mode for step in plan if step.is_leg]
        for mode in modes:
            self._legs_by_mode[mode] += 1
        if self._mode in modes:
            self._schedule(plan)
        requests = 0
        for trip in _trips(plan):
            self._trips += 1
            for legs in self._rides(plan, trip):
                requests += 1
                request_id = self._person if requests == 1 else f"{self._person}#{requests}"
                self._add_request(request_id, plan, trip, legs)

    def _is_one_plain_ride(self, plan: list[_Step]) -> bool:
        """Most persons of a population that is made from trips have such a plan, which needs no schedule."""
        if len(plan) != 3 or self._person_values or self._prebooking.draws_lots:
            return False
        origin, leg, destination = plan
        has_end_time = self._ending is not _Ending.EARLIER and origin.own.get("end_time", "")[:1].isdigit()
        return (
            leg.mode == self._mode and origin.ends_trip and destination.ends_trip and has_end_time and not origin.values
        )

    def _plain_departure(self, origin: _Step, leg: _Step) -> float:
        try:
            leg.departure = seconds_of("end_time", origin.own["end_time"])
        except ValueError as error:
            raise self._fault(origin, error) from None
        return self._departure(origin, leg)

    def _schedule(self, plan: list[_Step]) -> None:
        """Gives each leg its departure, by following the plan from midnight."""
        now: float | None = 0
        is_late = False
        for step in plan:
            try:
                if step.is_leg:
                    step.departure = step.seconds("dep_time") if now is None else now
                    step.is_late = is_late
                    now = self._arrival(step)
                else:
                    arrival = step.seconds("start_time") if now is None else now
                    now = self._end_of_activity(step, arrival)
                    is_late = arrival is not None and now is not None and now < arrival
                    if is_late and self._waits_for_arrival:
                        now = arrival
                        is_late = False
            except ValueError as error:
                raise self._fault(step, error) from None

    @staticmethod
    def _arrival(leg: _Step) -> float | None:
        travel = leg.seconds("route trav_time", "trav_time")
        if leg.departure is None or travel is None:
            return leg.seconds("arr_time")
        return leg.departure + travel

    def _end_of_activity(self, activity: _Step, arrival: float | None) -> float | None:
        end = activity.seconds("end_time")
        duration = activity.seconds("max_dur", "dur")
        if end is None and not activity.ends_trip:
            return None if arrival is None else arrival + (duration or 0)
        if duration is None or self._ending is _Ending.END_TIME_ONLY:
            return end
        if end is not None and self._ending is _Ending.END_TIME_FIRST:
            return end
        if arrival is None:
            return None
        return arrival + duration if end is None else min(end, arrival + duration)

    def _rides(self, plan: list[_Step], trip: _Trip) -> list[list[int]]:
        """The legs of each request in a trip: those of the mode, with the walks around them.

        That is the whole trip, unless it also takes another vehicle, such as a train.
        """
        if len(trip.legs) == 1 and plan[trip.legs[0]].mode == self._mode:  # as in all plans that are not routed
            self._ridden_trips += 1
            return [trip.legs]

        def is_part_of_ride(position: int) -> bool:
            mode = plan[position].mode
            return mode == self._mode or mode in _WALK_MODES

        runs = [list(legs) for is_part, legs in groupby(trip.legs, is_part_of_ride) if is_part]
        rides = [legs for legs in runs if any(plan[position].mode == self._mode for position in legs)]
        is_partial = rides != [trip.legs]
        if not rides or (is_partial and self._mode in _WALK_MODES):  # a walk to a car is no trip on foot
            if plan[trip.legs[0]].values.get("routingMode") == self._mode:
                self._unrouted_trips += 1
            return []
        self._ridden_trips += 1
        if is_partial:
            self._partial_trips += 1
        return rides

    def _riders(self, trip: _Trip) -> float:
        """A load stands on the activity before the trip, or on the person."""
        if not (trip.start.values or self._person_values):
            return 1
        try:
            load = load_in(trip.start.values, _LOAD, self._rider_kind)
            load = load or load_in(self._person_values, _LOAD, self._rider_kind)
        except ValueError as error:
            raise self._fault(trip.start, error) from None
        self._other_loads.update(kind for kind, amount in load.items() if amount and kind != self._rider_kind)
        return load.get(self._rider_kind, 0) if load else 1

    def _departure(self, before: _Step, leg: _Step) -> float:
        if leg.departure is None:
            if before.seconds("max_dur", "dur") is None and before.ends_trip:
                cause = "the activity before the leg has no end_time and no max_dur, and the leg no dep_time"
            elif self._ending is _Ending.END_TIME_ONLY:
                cause = f"the activity before the leg has no end_time, and with {self._ending} it never ends"
            else:
                cause = (
                    "the leg's start depends on an earlier leg with no trav_time, or an activity with no end. "
                    "Give plans that MATSim has routed, such as its output_plans"
                )
            raise self._fault(leg, cause)
        if leg.departure > MAX_SECONDS:
            raise self._fault(leg, f"the leg's start is too large: the limit is {MAX_SECONDS:,} s")
        return leg.departure

    def _timing(self, plan: list[_Step], trip: _Trip, legs: list[int]) -> Timing:
        departure = self._departure(plan[legs[0] - 1], plan[legs[0]])
        ride = next(plan[position] for position in legs if plan[position].mode == self._mode)
        access_walk = 0 if ride.departure is None else max(ride.departure - departure, 0)
        try:
            return self._prebooking.timing(trip.start.values, departure, access_walk)
        except ValueError as error:
            raise self._fault(trip.start, error) from None

    def _add_request(self, request_id: str, plan: list[_Step], trip: _Trip, legs: list[int]) -> None:
        first_leg = plan[legs[0]]
        before = legs[0] - 1
        after = legs[-1] + 1
        if before < 0 or after == len(plan) or plan[before].is_leg or plan[after].is_leg:
            raise self._fault(first_leg, "the leg doesn't stand between two activities")
        riders = self._riders(trip)
        if riders == 0:
            self._riderless_requests += 1
            return
        if first_leg.is_late:
            self._late_requests += 1
        self._add_row(request_id, self._timing(plan, trip, legs), riders, plan[before], first_leg, plan[after])

    def _add_row(
        self, request_id: str, timing: Timing, riders: float, origin: _Step, first_leg: _Step, destination: _Step
    ) -> None:
        cells = {"id": request_id, "time": clock_time(timing.departure), "riders": f"{riders:g}"}
        if timing.booked is not None:
            cells["booked"] = clock_time(timing.booked)
        for end, activity in ("origin", origin), ("destination", destination):
            own = activity.own
            if not (own.get("link") or own.get("x") or own.get("facility")):
                raise self._fault(activity, "the activity has no link, no coordinates and no facility")
            for name, column in _PLACE_COLUMNS[end].items():
                if name in own:
                    cells[column] = own[name]
        self._rows.add(cells, first_leg.line)

    def _report(self) -> None:
        account = self._scenario.account
        account.use_file("requests", self._document.path)
        if self._other_loads:
            kinds = ", ".join(sorted(self._other_loads))
            account.ignore(f"the requests' loads of {kinds}", f"only {self._rider_kind} count, as riders")
        if self._riderless_requests:
            account.ignore(f"{self._riderless_requests:,} requests with no {self._rider_kind}", "they are left out")
        self._prebooking.report()
        if self._unrouted_trips:
            account.ignore(
                f"{self._unrouted_trips:,} trips with the routingMode {self._mode}, but no such leg",
                "MATSim found no ride for them",
            )
        if self._partial_trips:
            account.warn(
                f"{self._partial_trips:,} trips also take another vehicle, such as a train. "
                f"Only their parts by {self._mode} are requests, with the walks around them"
            )
        if self._late_requests:
            account.warn(
                f"{self._late_requests:,} requests are at the end_time of an activity that the plan reaches only later"
            )

    def describe(self) -> str:
        return (
            f"plans: {self._ridden_trips:,} trips have a leg of the mode {self._mode}; "
            f"left out {self._trips - self._ridden_trips:,} of other modes"
        )
