"""Bookings, vehicles and traffic, worked out by hand."""

import gc
import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from live_helpers import FLEET_HEADER, book, dispatcher_of, readings, times_of, town

from taxishare import Dispatcher, InputError, Settings, StaleQuoteError, load_instance
from taxishare._live import fleet

DAY = 86_400
_CONTAINERS = (list, dict, set, np.ndarray)


def test_a_booking_follows_its_route():
    dispatcher = dispatcher_of()
    first = book(dispatcher, "b", "e", 10, id="first")
    assert times_of(first) == (170, 470)
    second = book(dispatcher, "c", "e", 50)
    assert (second.id, times_of(second)) == ("1", (330, 530))
    assert times_of(dispatcher.booking("first")) == (170, 530)
    statuses = [dispatcher.booking(first, time).status for time in (169, 170, 529, 530)]
    assert statuses == ["waiting", "riding", "riding", "finished"]

    assert dispatcher.cancel(second, 60)
    cancelled = json.loads(dispatcher.booking(1).to_json())
    assert (cancelled["status"], cancelled["cancelled"], cancelled["pickup_time"]) == ("cancelled", 60, None)
    book(dispatcher, "a", "b", 5000)
    assert times_of(dispatcher.booking("first")) == (170, 470)
    assert [booking.id for booking in dispatcher.bookings()] == ["first", "1", "2"]


def test_a_call_that_fails_or_has_no_effect_changes_nothing():
    dispatcher = Dispatcher(town(vehicles=FLEET_HEADER + "v,a,4,0,86400\nw,a,4,0,500\n"), Settings(walk_only=False))
    ride = book(dispatcher, "b", "e", 10, id="ride")
    cancelled = book(dispatcher, "e", "a", 10)
    dispatcher.cancel(cancelled, 10)
    unserved = book(dispatcher, "e", "a", 10, riders=9)
    assert dispatcher.move("w", "d", 10)
    quote = dispatcher.quote("c", "e", 20)
    before = readings(dispatcher)

    assert not any(dispatcher.cancel(booking, 170) for booking in (ride, cancelled, unserved))
    assert not dispatcher.move("v", "a", 200)
    assert not dispatcher.move("w", "a", 400)
    for argument, call in [
        ("id", lambda: dispatcher.accept(quote, id="ride")),
        ("id", lambda: dispatcher.confirm(quote, 30, id="")),
        ("time", lambda: dispatcher.confirm(quote, 15)),
        ("max_delay", lambda: dispatcher.confirm(quote, max_delay=-1)),
        ("the quote", lambda: dispatcher.confirm(quote, 5000)),
        ("booking", lambda: dispatcher.cancel("nobody", 30)),
        ("time", lambda: dispatcher.cancel(ride, 9)),
        ("vehicle", lambda: dispatcher.move("x", "a", 30)),
        ("target", lambda: dispatcher.move("w", "x", 30)),
        ("id", lambda: dispatcher.add_vehicle("v", "a", 4)),
        ("capacity", lambda: dispatcher.add_vehicle("x", "a", 0)),
        ("end", lambda: dispatcher.add_vehicle("x", "a", 4, 100, 99)),
        ("end", lambda: dispatcher.add_vehicle("x", "a", 4, 0, 5)),
        ("factor", lambda: dispatcher.set_traffic(30)),
        ("factor", lambda: dispatcher.set_traffic(30, factor=1.234)),
        ("factor", lambda: dispatcher.set_traffic(30, factor=0)),
        ("edge_times", lambda: dispatcher.set_traffic(30, edge_times=[("a", "c", 5)])),
        ("edge_times", lambda: dispatcher.set_traffic(30, edge_times=[("a", "b", -5)])),
        ("edge_times", lambda: dispatcher.set_traffic(30, edge_times=("a", "b", 5))),
        ("edge_times", lambda: dispatcher.set_traffic(30, edge_times={("a", "b"): 1e7})),
        ("factor", lambda: dispatcher.set_traffic(30, factor=100, edge_times={("a", "b"): 1e6})),
    ]:
        with pytest.raises(InputError, match=f"^{argument}"):
            call()
    assert readings(dispatcher) == before
    assert times_of(dispatcher.accept(quote)) == times_of(quote)


def test_traffic_that_would_drive_past_the_end_of_time_changes_nothing():
    dispatcher = Dispatcher(town(vehicles=FLEET_HEADER + "v,a,4,0,10000000\n"))
    book(dispatcher, "b", "e", 9_999_000)
    before = readings(dispatcher)
    with pytest.raises(InputError, match="past the limit"):
        dispatcher.set_traffic(9_999_100, factor=10)
    assert readings(dispatcher) == before


@pytest.mark.parametrize("algorithm", ["labels", "karri"])
def test_one_customer_does_not_void_anothers_quote(algorithm):
    dispatcher = dispatcher_of(algorithm=algorithm)
    older = dispatcher.quote("c", "e", 10)
    assert times_of(older) == (270, 470)
    other = book(dispatcher, "a", "e", 10)
    with pytest.raises(StaleQuoteError):
        dispatcher.accept(older)
    # After the other's pickup, the vehicle leaves c at 330: later than quoted, and than the wait limit of 310.
    with pytest.raises(StaleQuoteError, match="can't be kept"):
        dispatcher.confirm(older)
    with pytest.raises(StaleQuoteError):
        dispatcher.confirm(older, max_delay=59.9)
    assert times_of(dispatcher.confirm(older, max_delay=60)) == (330, 530)
    assert dispatcher.booking(other).dropoff_time == 530
    with pytest.raises(StaleQuoteError, match="booked already"):
        dispatcher.confirm(older, max_delay=600)


@pytest.mark.parametrize(("time", "pickup_time"), [(10, 170), (150, 310), (150.1, None)])
def test_a_late_confirmation_stays_within_the_wait_limit(time, pickup_time):
    dispatcher = dispatcher_of()
    quote = dispatcher.quote("b", "e", 10)
    if pickup_time is None:
        with pytest.raises(StaleQuoteError):
            dispatcher.confirm(quote, time)
    else:
        assert dispatcher.confirm(quote, time).pickup_time == pickup_time


def test_a_confirmation_breaks_no_promise_and_overfills_no_vehicle():
    """The first rider must reach e by 520, so the second can't be fetched from c on the way."""
    for settings, riders in (Settings(walk_only=False, beta=0), 1), (Settings(walk_only=False), 4):
        dispatcher = dispatcher_of(settings)
        older = dispatcher.quote("c", "e", 10)
        other = book(dispatcher, "b", "e", 10, riders)
        with pytest.raises(StaleQuoteError):
            dispatcher.confirm(older, max_delay=200)
        assert times_of(dispatcher.confirm(older, max_delay=1000)) == (790, 990)
        assert dispatcher.booking(other) == other


def place_of(dispatcher, time):
    vehicle = dispatcher.vehicle("v", time)
    return vehicle.status, vehicle.node, round(vehicle.lon, 6), vehicle.load


def test_the_position_and_route_of_a_busy_vehicle():
    dispatcher = dispatcher_of()
    book(dispatcher, "b", "e", 10, riders=2, id="ride")
    assert [place_of(dispatcher, time) for time in (600, 60, 110, 150, 320)] == [
        ("idle", "e", 16.04, 0),
        ("driving", "b", 16.005, 0),
        ("standing", "b", 16.01, 2),
        ("standing", "b", 16.01, 2),
        ("driving", "d", 16.025, 2),
    ]
    pickup, dropoff = json.loads(dispatcher.vehicle("v", 150).to_json())["route"]
    assert (pickup["arrival"], pickup["departure"], pickup["boarding"], pickup["load"]) == (110, 170, ["ride"], 2)
    assert (dropoff["node"], dropoff["alighting"], dropoff["load"]) == ("e", ["ride"], 0)
    assert [stop.node for stop in dispatcher.vehicle("v", 170).route] == ["e"]


def test_a_vehicle_that_is_turned_first_ends_its_edge():
    dispatcher = dispatcher_of()
    dispatcher.cancel(book(dispatcher, "d", "e", 0), 120)
    assert place_of(dispatcher, 120) == ("moving", "c", 16.012, 0)
    dispatcher.move("v", "a", 130)
    assert [place_of(dispatcher, time)[2] for time in (130, 200, 250, 400)] == [16.013, 16.02, 16.015, 16]
    assert [dispatcher.vehicle("v", time).target for time in (399, 400)] == ["a", None]


def test_a_quote_at_a_later_time_leaves_a_moving_vehicle_where_it_is():
    dispatcher = dispatcher_of()
    assert dispatcher.move("v", "e", 0)
    assert dispatcher.quote("b", "a", 1000).pickup_time == 1360
    assert dispatcher.quote("b", "a", 10).pickup_time == 160


def test_a_quote_sees_the_policys_moves_and_yet_changes_nothing():
    """Riders keep asking at e, where no vehicle can be in time. At 600 the policy sends v towards them."""
    dispatcher = dispatcher_of(Settings(walk_only=False, hard_limits=True, radius=0, beta=600, rebalance=True))
    assert all(book(dispatcher, "e", "d", time).status == "unserved" for time in range(0, 100, 10))
    assert dispatcher.quote("e", "d", 1200).outcome == "ride"
    assert dispatcher.vehicle("v", 650).status == "moving"
    assert (dispatcher.now, dispatcher.vehicle("v", 599).status) == (90, "idle")
    assert book(dispatcher, "a", "b", 590).pickup_time == 650


def test_off_duty():
    dispatcher = dispatcher_of()
    ride = book(dispatcher, "b", "e", 10)
    older = dispatcher.quote("b", "e", 10)
    dispatcher.take_off_duty("v", 20)
    assert dispatcher.quote("b", "e", 20).reason == "every shift has ended"
    with pytest.raises(StaleQuoteError):
        dispatcher.confirm(older)
    dispatcher.set_traffic(20, factor=1)
    assert dispatcher.quote("b", "e", 20).outcome == "unserved"
    assert times_of(dispatcher.booking(ride)) == (170, 470)
    assert not dispatcher.move("v", "a", 1000)
    vehicle = dispatcher.vehicle("v", 1000)
    assert (vehicle.status, vehicle.on_duty, vehicle.capacity) == ("off duty", False, 4)

    dispatcher.advance(1000)
    dispatcher.add_vehicle("v", "c", 2, start=2000)
    assert book(dispatcher, "c", "d", 1900).pickup_time == 2000
    assert not dispatcher.cancel(ride, 1900)
    assert times_of(dispatcher.booking(ride)) == (170, 470)


def test_many_new_vehicles_share_one_new_engine(monkeypatch):
    dispatcher = Dispatcher(town(vehicles=FLEET_HEADER), Settings(walk_only=False))
    assert dispatcher.quote("d", "e", 0).reason == "there are no vehicles"
    sizes = []
    start = fleet.start_engine

    def counting_start(problem, setup):
        sizes.append(len(problem.vehicles))
        return start(problem, setup)

    monkeypatch.setattr(fleet, "start_engine", counting_start)
    for number in range(50):
        dispatcher.add_vehicle(number, "d" if number == 30 else "a", 4)
    assert book(dispatcher, "d", "e", 10).vehicle == "30"
    assert sizes == [50]


@pytest.mark.parametrize(
    "edge_times",
    [
        [("c", "d", 1), ("c", "d", 250)],
        {("c", "d"): 250},
        pd.DataFrame({"from": ["c"], "to": ["d"], "seconds": [250.0]}),
    ],
)
def test_traffic(edge_times):
    dispatcher = dispatcher_of()
    ride = book(dispatcher, "b", "e", 10)
    dispatcher.set_traffic(60, factor=2)
    assert times_of(dispatcher.booking(ride)) == (170, 770)
    assert place_of(dispatcher, 85) == ("driving", "b", 16.0075, 0)
    dispatcher.set_traffic(70, edge_times=edge_times)
    assert times_of(dispatcher.booking(ride)) == (170, 1070)


def test_a_booking_is_forgotten_some_time_after_its_end():
    dispatcher = dispatcher_of(keep_bookings=1000)
    book(dispatcher, "b", "e", 10, id="ride")
    dispatcher.advance(1470)
    assert dispatcher.booking("ride").status == "finished"
    dispatcher.advance(1470.1)
    with pytest.raises(InputError, match="keep_bookings"):
        dispatcher.booking("ride")
    assert book(dispatcher, "e", "a", 1500, id="ride").status == "waiting"


def count_of_held_objects(root):
    """By type, with the items of containers. It doesn't follow classes, modules and functions."""
    counts = Counter()
    seen = set()
    waiting = [root]
    while waiting:
        held = waiting.pop()
        if id(held) in seen or callable(held) or isinstance(held, int | float | str | type(gc)):
            continue
        seen.add(id(held))
        counts[type(held).__name__] += 1 + (len(held) if isinstance(held, _CONTAINERS) else 0)
        waiting += gc.get_referents(held)
    return counts


@pytest.mark.parametrize(("algorithm", "rebalance"), [("labels", True), ("karri", False)])
def test_what_is_held_does_not_grow_with_the_days(algorithm, rebalance):
    endless = town(vehicles=FLEET_HEADER + "v,a,4,0,10000000\n")
    dispatcher = Dispatcher(endless, Settings(walk_only=False, rebalance=rebalance), algorithm=algorithm)
    held = []
    for day in range(4):
        for hour in range(24):
            time = day * DAY + hour * 3600
            assert dispatcher.cancel(book(dispatcher, "b", "d", time), time + 10)
            assert book(dispatcher, "a", "e", time + 20).status == "waiting"
            assert dispatcher.move("v", "a", time + 2000)
            assert book(dispatcher, "a", "d", time + 3000).status == "waiting"
        held.append((count_of_held_objects(dispatcher), len(dispatcher._fleet.operator.engine.stops())))
    assert held[2] == held[-1]
    assert held[-1][0]["Entry"] == 3 * 24 + 1


def test_threads_take_turns(city):
    dispatcher = Dispatcher(load_instance(city), Settings(walk_only=False))

    def customer(number):
        while True:
            quote = dispatcher.quote(number, 399 - number, 30_000)
            try:
                return times_of(quote), times_of(dispatcher.accept(quote))
            except StaleQuoteError:
                continue

    with ThreadPoolExecutor(4) as pool:
        assert all(quoted == booked for quoted, booked in pool.map(customer, range(40)))
    assert len(dispatcher.bookings()) == 40
