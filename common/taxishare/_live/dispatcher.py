"""The live dispatcher's public face. It checks each argument, and leaves the work to the fleet."""

import datetime as dt
import logging
import threading
from numbers import Integral
from pathlib import Path
from typing import Any, Self

from taxishare._live.bookings import Booking, booking_of
from taxishare._live.clock import Clock, Time, duration, make_clock
from taxishare._live.confirming import deadlines_of
from taxishare._live.fleet import Fleet
from taxishare._live.ledger import Entry, Ledger
from taxishare._live.places import Place, Places
from taxishare._live.quotes import Quote, StaleQuoteError, Terms
from taxishare._live.quoting import QuoteDesk
from taxishare._live.restoring import differing_settings, saved_clock, saved_fleet, saved_settings
from taxishare._live.saved_values import Saved
from taxishare._live.saving import state_of
from taxishare._live.state_file import checked_path, network_digest, read_state, write_state
from taxishare._live.traffic import changed_traffic
from taxishare._live.vehicles import VehicleState, vehicle_state
from taxishare._model.arguments import whole_number
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance, Request, Vehicle
from taxishare._model.seam import Outcome
from taxishare._model.settings import Settings
from taxishare._model.units import MAX_SEATS, MAX_TICKS, TICKS_PER_SECOND
from taxishare._simulation.choice import Selection, choose
from taxishare._simulation.driver import make_problem, network_for
from taxishare._simulation.policy import planner_for
from taxishare._simulation.run import checked_arguments

log = logging.getLogger("taxishare")

_UNPLAYED_TABLES = {"moves": "move", "traffic": "set_traffic", "edge_times": "set_traffic"}  # with the call for each


class Dispatcher:
    """A fleet that is told of events as they happen. Calls from several threads take turns.

    A time is seconds on the instance's clock, a clock time such as "08:30", or a datetime. It may not be before `now`.
    A place is a node's id, or `(lat, lon)`. A call that raises `InputError` changes nothing.

    Args:
        instance: The city and its vehicles. Its requests, moves and traffic are not played.
        settings: The limits and weights. None stands for `Settings()`. With `rebalance`, the built-in policy plans
            as the clock advances.
        backend: As for `simulate`.
        algorithm: As for `simulate`.
        threads: As for `simulate`. The algorithm `labels` answers a single request on one thread.
        start_date: The day whose midnight is time 0. None stands for the instance's, if its tables have dates.
        time_zone: The local one, such as "Europe/Berlin". None stands for the instance's, if its dates have one.
        max_snap: How many metres coordinates may lie from the node that they go to.
        keep_bookings: For how many seconds after its end a booking can be looked up.

    Raises:
        InputError: An argument is wrong, or the backend doesn't offer it.
        BackendError: The backend can't run here.
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings | None = None,
        *,
        backend: str | None = None,
        algorithm: str | None = None,
        threads: int | None = 1,
        start_date: dt.date | str | None = None,
        time_zone: dt.tzinfo | str | None = None,
        max_snap: float = 2000,
        keep_bookings: float = 86_400,
    ) -> None:
        self._instance = instance
        self._settings = checked_arguments(instance, settings)
        clock = make_clock(instance.time_zero, start_date, time_zone)
        self._places = Places(instance, max_snap)
        ledger = Ledger(duration("keep_bookings", keep_bookings))
        setup = choose(Selection(backend=backend, algorithm=algorithm, threads=threads))
        problem = make_problem(instance, self._settings, network_for(instance, setup.options.algorithm))
        self._lock = threading.RLock()
        fleet = Fleet(problem, instance.vehicle_ids.tolist(), setup, ledger, planner_for(self._settings))
        if self._settings.rebalance:
            fleet.require_routes("rebalance")
        self._take_over(fleet, clock)
        for table, call in _UNPLAYED_TABLES.items():
            if table in instance.operations:
                log.warning("a Dispatcher doesn't play the table %s of %s; call its %s", table, instance.name, call)

    def _take_over(self, fleet: Fleet, clock: Clock) -> None:
        self._fleet = fleet
        self._clock = clock
        self._desk = QuoteDesk(self._instance, self._settings, fleet, clock, self._lock)

    def __repr__(self) -> str:
        with self._lock:
            fleet = self._fleet
            bookings = sum(1 for _ in fleet.ledger.kept(fleet.now))
            held = f"{len(fleet.ids):,} vehicles, {bookings:,} bookings"
            return f"<Dispatcher of {self._instance.name} at {self._clock.describe(fleet.now)}: {held}; {fleet.setup}>"

    # Time

    @property
    def now(self) -> float:
        """The seconds of the last event that had an effect. Quotes and look-ups don't move it."""
        with self._lock:
            return self._fleet.now / TICKS_PER_SECOND

    def advance(self, time: Time) -> None:
        """Move the clock on, with no other event. That makes open quotes stale.

        Args:
            time: The present.
        """
        with self._lock:
            self._fleet.advance(self._ticks(time))

    def datetime_of(self, time: Time) -> dt.datetime:
        """The local date and time of day.

        Args:
            time: Any time, such as the seconds of a `RouteStop`. It may be in the past.

        Raises:
            InputError: The dispatcher knows no date.
        """
        with self._lock:
            moment = self._clock.datetime(self._clock.ticks("time", time, self._fleet.now))
        if moment is None:
            raise InputError(f"time {time} has no date, since the instance has none; give Dispatcher a start_date")
        return moment

    def _ticks(self, time: object) -> int:
        now = self._fleet.now
        ticks = self._clock.ticks("time", time, now)
        if ticks < now:
            raise InputError(f"time {time} is in the past: the last event was at {self._clock.describe(now)}")
        return ticks

    def _ticks_or_now(self, time: object) -> int:
        return self._fleet.now if time is None else self._ticks(time)

    def _ticks_from(self, argument: str, time: object, earliest: int, what: str) -> int:
        ticks = self._clock.ticks(argument, time, earliest, looks_ahead=True)
        if ticks < earliest:
            hint = "on a later day, give a datetime, or count the hours on, as in '31:30'"
            raise InputError(f"{argument} {time} is before {what}, {self._clock.describe(earliest)}; {hint}")
        return ticks

    # Quotes and bookings

    def quote(
        self, origin: Place, destination: Place, time: Time, riders: int = 1, *, departure: Time | None = None
    ) -> Quote:
        """The best answer now. Nothing changes until it is accepted.

        Args:
            origin: Where the riders are.
            destination: Where they want to be.
            time: When they ask.
            riders: How many seats they need.
            departure: When they can leave the origin, if they book ahead. None stands for `time`.

        Raises:
            InputError: A place is unknown or off the map, a number is out of range, the time is in the past, or the
                algorithm takes no bookings ahead.
        """
        with self._lock:
            origin_row = self._places.of_riders("origin", origin)
            destination_row = self._places.of_riders("destination", destination)
            now = self._ticks(time)
            leaving = now if departure is None else self._ticks_from("departure", departure, now, "time")
            if leaving > now:
                self._fleet.require_bookings_ahead("departure after time")
            if type(riders) is not int or not 1 <= riders <= MAX_SEATS:
                riders = whole_number("riders", riders, 1, MAX_SEATS)
            return self._desk.quote(Request(origin_row, destination_row, leaving, riders), now)

    def accept(self, quote: Quote, *, id: str | None = None) -> Booking:
        """Book a quote exactly as it was given, at its time. That makes every other open quote stale.

        Args:
            quote: One that this dispatcher has given since its last change.
            id: The booking's id. None stands for the next free one of "1", "2" and so on.

        Raises:
            StaleQuoteError: It is not such a quote. `confirm` may still keep it.
            InputError: The id is taken.
        """
        with self._lock:
            terms = self._open_terms(quote)
            if terms.version is not self._fleet.version:
                raise StaleQuoteError("the quote is stale: the fleet has changed since; confirm it, or ask again")
            entry = self._fleet.accept(terms.request, terms.now, terms.answer, self._free_id(id, terms.now))
            terms.is_booked = True
            return self._booking_of(entry, terms.now)

    def confirm(
        self, quote: Quote, time: Time | None = None, *, id: str | None = None, max_delay: float | None = None
    ) -> Booking:
        """Book a quote that may be stale, if it can still be kept.

        A ride keeps its vehicle and its meeting points, and breaks no promise to another rider. Its pickup and its
        arrival are each no later than quoted, or else within the wait limit and the trip limit of the quoted request.

        Args:
            quote: One that this dispatcher has given, and that is not booked yet.
            time: When the riders agree. They can't leave before. None stands for the later of `now` and the quote's.
            id: As for `accept`.
            max_delay: If given, the pickup and the arrival may be so many seconds later than quoted, and no more.
                With 0, the quoted times are kept.

        Raises:
            StaleQuoteError: It can't be kept.
            InputError: The id is taken, or the time is in the past.
        """
        with self._lock:
            fleet = self._fleet
            terms = self._open_terms(quote)
            now = max(fleet.now, terms.now) if time is None else self._ticks(time)
            if now < terms.now:
                raise InputError(f"time {time} is before that of the quote, {self._clock.describe(terms.now)}")
            delay = None if max_delay is None else duration("max_delay", max_delay)
            id = self._free_id(id, now)
            request = terms.request._replace(time=max(terms.request.time, now))
            is_fresh = terms.version is fleet.version and now == terms.now
            if is_fresh or terms.answer.outcome != Outcome.RIDE:
                entry: Entry | None = fleet.accept(request, now, terms.answer, id)
            else:
                fleet.require_routes("confirming an older quote")
                entry = fleet.keep(request, now, terms.answer, deadlines_of(terms.details(), delay), id)
            if entry is None:
                raise StaleQuoteError(f"the quote can't be kept: vehicle {quote.vehicle!r} can't serve it in time")
            terms.is_booked = True
            return self._booking_of(entry, now)

    def _open_terms(self, quote: object) -> Terms:
        if not isinstance(quote, Quote):
            raise InputError(f"quote must be a Quote, not {type(quote).__name__}")
        if quote._terms.lock is not self._lock:
            raise StaleQuoteError("the quote is stale: another dispatcher gave it, or it is a copy")
        if quote._terms.is_booked:
            raise StaleQuoteError("the quote is stale: it has been booked already")
        return quote._terms

    def _free_id(self, id: object, now: int) -> str | None:
        if id is None:
            return None
        text = _checked_id("id", id)
        if self._fleet.ledger.find(text, now):
            raise InputError(f"id {text!r} is that of another booking")
        return text

    def booking(self, booking: Booking | str, time: Time | None = None) -> Booking:
        """A booking, with its status and times as they stand.

        Args:
            booking: Its id, or an earlier reading of it.
            time: The time for the status. None stands for `now`.

        Raises:
            InputError: There is no such booking, or it has been forgotten.
        """
        with self._lock:
            self._fleet.require_routes("looking up a booking")
            return self._booking_of(self._entry(booking), self._ticks_or_now(time))

    def bookings(self, time: Time | None = None) -> list[Booking]:
        """All that can be looked up, in the order of booking.

        Args:
            time: The time for their status. None stands for `now`.
        """
        with self._lock:
            self._fleet.require_routes("looking up a booking")
            now = self._ticks_or_now(time)
            return [self._booking_of(entry, now) for entry in self._fleet.ledger.kept(self._fleet.now)]

    def cancel(self, booking: Booking | str, time: Time) -> bool:
        """Withdraw a ride, and replan its vehicle's route.

        Returns False, and changes nothing, if the vehicle has left the pickup, if the ride is cancelled already, or if
        the booking is no ride.

        Args:
            booking: Its id, or a reading of it.
            time: When the riders cancel.

        Raises:
            InputError: There is no such booking, or the time is in the past.
        """
        with self._lock:
            self._fleet.require_routes("cancelling")
            return self._fleet.cancel(self._entry(booking), self._ticks(time))

    def _entry(self, booking: object) -> Entry:
        id = booking.id if isinstance(booking, Booking) else _checked_id("booking", booking)
        ledger = self._fleet.ledger
        entry = ledger.find(id, self._fleet.now)
        if entry is None:
            kept = f"{ledger.keep / TICKS_PER_SECOND:,.0f} s"
            raise InputError(f"booking {id!r} is unknown, or ended more than keep_bookings ({kept}) ago")
        return entry

    def _booking_of(self, entry: Entry, now: int) -> Booking:
        return booking_of(entry, now, self._instance, self._fleet.ids, self._clock)

    # Vehicles

    def vehicle(self, vehicle: str, time: Time | None = None) -> VehicleState:
        """A vehicle's position and route.

        Args:
            vehicle: Its id.
            time: None stands for `now`. For a later time, it is where the present plan takes the vehicle.

        Raises:
            InputError: There is no such vehicle, or the time is in the past.
        """
        with self._lock:
            self._fleet.require_routes("reading a vehicle")
            return vehicle_state(self._fleet, self._vehicle_row(vehicle), self._ticks_or_now(time), self._instance)

    def vehicles(self, time: Time | None = None) -> list[VehicleState]:
        """The position and route of each vehicle: the instance's, and then those that were added.

        Args:
            time: As for `vehicle`.
        """
        with self._lock:
            self._fleet.require_routes("reading a vehicle")
            now = self._ticks_or_now(time)
            return [vehicle_state(self._fleet, row, now, self._instance) for row in range(len(self._fleet.ids))]

    def add_vehicle(
        self, id: str, location: Place, capacity: int, start: Time | None = None, end: Time | None = None
    ) -> None:
        """Add a vehicle, or give a new shift to one whose duty has ended and whose rides are done.

        Args:
            id: The vehicle's id.
            location: Where it starts: a car node, or coordinates.
            capacity: Its seats.
            start: When its shift begins. None stands for `now`. It can be given rides for then at once.
            end: When it must have left its last stop. With None, it works until it is taken off duty.

        Raises:
            InputError: The id is that of a vehicle at work, or another argument is wrong.
        """
        with self._lock:
            fleet = self._fleet
            fleet.require_routes("adding a vehicle")
            id = _checked_id("id", id)
            node = self._places.of_vehicle("location", location)
            seats = whole_number("capacity", capacity, 1, MAX_SEATS)
            begins = fleet.now if start is None else self._clock.ticks("start", start, fleet.now)
            ends = MAX_TICKS if end is None else self._ticks_from("end", end, begins, "start")
            if ends < fleet.now:
                raise InputError(f"end {end} is in the past: the last event was at {self._clock.describe(fleet.now)}")
            if id in fleet.rows and not fleet.is_done(fleet.rows[id]):
                raise InputError(
                    f"id {id!r} is that of a vehicle whose shift or route is not over at "
                    f"{self._clock.describe(fleet.now)}; advance the clock, or take it off duty"
                )
            fleet.add_vehicle(id, Vehicle(node, seats, begins, ends))

    def move(self, vehicle: str, target: Place, time: Time) -> bool:
        """Send an idle vehicle somewhere. It can be given rides on the way.

        Returns False, and changes nothing, if it has a stop ahead, has been taken off duty, or would arrive after the
        end of its shift.

        Args:
            vehicle: Its id.
            target: A car node, or coordinates.
            time: When it is sent.

        Raises:
            InputError: The vehicle or the target is unknown, or the time is in the past.
        """
        with self._lock:
            self._fleet.require_routes("moving a vehicle")
            row = self._vehicle_row(vehicle)
            return self._fleet.move(row, self._places.of_vehicle("target", target), self._ticks(time))

    def take_off_duty(self, vehicle: str, time: Time) -> None:
        """Give a vehicle no more riders and no more moves. It still serves its bookings, unless you cancel them.

        Args:
            vehicle: Its id.
            time: The present.

        Raises:
            InputError: There is no such vehicle, or the time is in the past.
        """
        with self._lock:
            self._fleet.require_routes("taking a vehicle off duty")
            self._fleet.take_off_duty(self._vehicle_row(vehicle), self._ticks(time))

    def _vehicle_row(self, vehicle: object) -> int:
        row = self._fleet.rows.get(vehicle.id if isinstance(vehicle, VehicleState) else str(vehicle))
        if row is None:
            raise InputError(f"vehicle {vehicle!r} is not in the fleet")
        return row

    # Traffic

    def set_traffic(self, time: Time, *, factor: float | None = None, edge_times: Any = None) -> None:
        """Change the driving times from now on, and replan every route. What is not given stays as it is.

        Args:
            time: The present.
            factor: All driving takes so many times its own time: a multiple of 0.01, from 0.1 to 100.
            edge_times: New own times of car edges: rows of `(from, to, seconds)`, a dict from `(from, to)` to seconds,
                or a DataFrame with these three columns. Of two rows for one edge, the later wins.

        Raises:
            InputError: An edge is unknown, a number is out of range, or the time is in the past.
        """
        with self._lock:
            self._fleet.require_routes("setting the traffic")
            now = self._ticks(time)
            traffic = changed_traffic(self._fleet.operator.traffic, factor, edge_times, self._instance)
            self._desk.settle()
            self._fleet.set_traffic(traffic, now)

    # Saving

    def save(self, path: str | Path) -> None:
        """Write the whole state but for open quotes, atomically.

        Args:
            path: The file. It may exist only if it is empty, or a saved dispatcher.

        Raises:
            InputError: The file can't be written, or is something else.
        """
        with self._lock:  # while writing too, so that an older state never replaces a newer one
            self._fleet.require_routes("saving")
            state = state_of(self._fleet, self._instance, self._settings, self._clock, self._places.max_snap)
            write_state(checked_path(path), state)

    @classmethod
    def restore(
        cls,
        path: str | Path,
        instance: Instance,
        settings: Settings | None = None,
        *,
        backend: str | None = None,
        algorithm: str | None = None,
        threads: int | None = 1,
    ) -> Self:
        """A dispatcher that goes on where the saved one stood, with the same answers.

        Args:
            path: A file that `save` wrote.
            instance: One with the same nodes and edges. The vehicles come from the file.
            settings: None stands for the saved ones. Any others are refused.
            backend: As for `simulate`. It need not be the one that saved the state.
            algorithm: As for `simulate`.
            threads: As for `simulate`.

        Raises:
            InputError: The file is damaged, is of a later version, or belongs to another network or other settings.
        """
        checked_arguments(instance, settings)
        state = Saved(read_state(checked_path(path)), str(path))
        if state.value("network", str) != network_digest(instance):
            saved_for = state.value("instance", str)
            raise InputError(f"{path}: instance {instance.name} has other nodes or edges than the saved {saved_for}")
        saved = saved_settings(state)
        if settings is not None and (differing := differing_settings(saved, settings)):
            raise InputError(f"{path}: settings differ from the saved ones in {', '.join(differing)}")
        max_snap = state.value("max_snap", float)
        dispatcher = cls(instance, saved, backend=backend, algorithm=algorithm, threads=threads, max_snap=max_snap)
        fresh = dispatcher._fleet
        fresh.require_routes("restoring")
        fleet = saved_fleet(state, instance, fresh.operator.problem, fresh.setup, planner_for(saved))
        dispatcher._take_over(fleet, saved_clock(state))
        return dispatcher


def _checked_id(argument: str, id: object) -> str:
    """A whole number stands for its digits."""
    if isinstance(id, bool) or not isinstance(id, str | Integral) or id == "":
        raise InputError(f"{argument} must be an id: text that is not empty, not {id!r}")
    return str(id)
