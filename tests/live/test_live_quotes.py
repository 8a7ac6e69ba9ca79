"""What a quote takes and gives, worked out by hand."""

import copy
import dataclasses
import datetime as dt
import json
import pickle
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from live_helpers import book, dispatcher_of, times_of, town

from recording import RELEASED
from taxishare import Dispatcher, InputError, Settings, StaleQuoteError

DAY = 86_400


def test_a_quote_as_json():
    dispatcher = dispatcher_of(start_date="2027-03-01", time_zone="Europe/Vienna")
    quote = dispatcher.quote("b", "e", 10, riders=2)
    assert json.loads(quote.to_json()) == {
        "outcome": "ride",
        "vehicle": "v",
        "pickup": "b",
        "dropoff": "e",
        "pickup_after": 0,
        "dropoff_after": 0,
        "cost": 980,
        "walk_to_pickup": 0,
        "walk_from_dropoff": 0,
        "walk": 0,
        "reason": None,
        "origin": "b",
        "destination": "e",
        "riders": 2,
        "time": 10,
        "departure": 10,
        "pickup_lat": 48,
        "pickup_lon": 16.01,
        "dropoff_lat": 48,
        "dropoff_lon": 16.04,
        "pickup_time": 170,
        "dropoff_time": 470,
        "arrival_time": 470,
        "pickup_datetime": "2027-03-01T00:02:50+01:00",
        "arrival_datetime": "2027-03-01T00:07:50+01:00",
    }
    assert repr(quote).startswith("Quote(outcome='ride', vehicle='v', pickup='b', dropoff='e', pickup_time=170.0")


def test_walks_count_in_the_times():
    quote = dispatcher_of(Settings(radius=400, stops=["b", "d"], walk_only=False)).quote("a", "e", 0)
    assert (quote.pickup, quote.pickup_time, quote.dropoff_time, quote.arrival_time) == ("b", 400, 600, 1000)
    walk = dispatcher_of(Settings()).quote("e", "d", 5)
    assert (walk.outcome, walk.pickup_time, walk.pickup_lat, walk.arrival_time) == ("walk", None, None, 405)
    unserved = dispatcher_of().quote("e", "d", 5, riders=5).to_dict()
    assert (unserved["reason"], unserved["arrival_time"]) == ("the group is larger than any vehicle on duty", None)


def test_a_later_departure():
    assert times_of(dispatcher_of().quote("b", "e", 10, departure="01:00")) == (3660, 3960)
    with pytest.raises(InputError, match=r"^departure 5 is before time"):
        dispatcher_of().quote("b", "e", 10, departure=5)
    karri = dispatcher_of(algorithm="karri")
    assert karri.quote("b", "e", 10, departure=10).pickup_time == 170
    with pytest.raises(InputError, match=r"^departure .* karri takes no bookings ahead"):
        karri.quote("b", "e", 10, departure=11)


def test_times_that_are_read_late_are_those_that_were_quoted():
    dispatcher = dispatcher_of()
    quote = dispatcher.quote("b", "e", 10)
    book(dispatcher, "d", "a", 10)
    dispatcher.set_traffic(20, factor=3)
    assert times_of(quote) == (170, 470)


def test_copies_can_be_read_but_not_accepted():
    dispatcher = dispatcher_of()
    assert dataclasses.asdict(dispatcher.quote("b", "e", 10))["cost"] == 980
    for duplicate in copy.deepcopy, lambda quote: pickle.loads(pickle.dumps(quote)):
        quote = duplicate(dispatcher.quote("b", "e", 10))
        assert quote.pickup_time == 170
        with pytest.raises(StaleQuoteError):
            dispatcher.confirm(quote)


@pytest.mark.parametrize(
    "place", [(48.0005, 16.011), [48, 16.009], np.array([48.0, 16.01]), {"lat": 48, "lon": np.float32(16.01)}]
)
def test_coordinates(place):
    assert dispatcher_of().quote(place, "e", 0).origin == "b"


def test_riders_are_snapped_to_where_they_may_board_and_vehicles_to_any_car_node():
    nodes = "id,lat,lon,boarding\na,48,16,1\nb,48,16.01,0\nc,48,16.02,1\nd,48,16.03,1\ne,48,16.04,1\n"
    dispatcher = Dispatcher(town(nodes=nodes))
    assert dispatcher.quote((48, 16.011), "e", 0).origin == "c"
    dispatcher.add_vehicle("w", (48, 16.011), 4)
    assert dispatcher.vehicle("w").node == "b"


@pytest.mark.parametrize(
    ("place", "message"),
    [
        ((48.1, 16.0), "11,120 m from the nearest node where riders may board, and max_snap is 2,000 m$"),
        ((16.0, 48.0), "swapped"),
        ((48.0, float("nan")), "in degrees"),
        ((600_000, 5_300_000), "in degrees"),
        (("48", "16"), "in degrees"),
        ((48, 16, 0), "in degrees"),
        ("48.0,16.0", "pair of numbers"),
    ],
)
def test_wrong_places(place, message):
    with pytest.raises(InputError, match=f"^destination .*{message}"):
        dispatcher_of().quote("a", place, 0)


@pytest.mark.parametrize(
    "time",
    [
        30_600,
        np.float32(30_600),
        "8:30",
        "08:30:00",
        dt.time(8, 30),
        dt.datetime(2027, 3, 1, 8, 30),
        dt.datetime(2027, 3, 1, 7, 30, tzinfo=dt.UTC),
        "2027-03-01 08:30",
        "2027-03-01T07:30:00Z",
        pd.Timestamp("2027-03-01 02:30", tz="America/New_York"),
        np.datetime64("2027-03-01T08:30:00.000000000"),
    ],
    ids=repr,
)
def test_forms_of_a_time(time):
    dispatcher = dispatcher_of(start_date=dt.date(2027, 3, 1), time_zone=ZoneInfo("Europe/Vienna"))
    assert dispatcher.quote("b", "e", time).time == 30_600


@pytest.mark.parametrize(
    ("now", "clock_time", "seconds"),
    [
        (0, "23:30", 84_600),
        (0, "25:30", 91_800),
        (DAY - 60, "00:01", DAY + 60),
        (3 * DAY + 6 * 3600, "20:00", 3 * DAY + 20 * 3600),
        (8 * 3600 + 5, "08:00", None),
        (DAY + 60, "23:59", None),
    ],
)
def test_the_day_of_a_clock_time(now, clock_time, seconds):
    """A message that comes a little late must not move the clock on by a day."""
    dispatcher = dispatcher_of()
    dispatcher.advance(now)
    if seconds is None:
        with pytest.raises(InputError, match="in the past"):
            dispatcher.quote("b", "e", clock_time)
    else:
        assert dispatcher.quote("b", "e", clock_time).time == seconds


def test_a_departure_or_the_end_of_a_shift_may_be_the_next_morning():
    dispatcher = dispatcher_of()
    dispatcher.add_vehicle("night", "a", 4, "18:00", "06:00")
    assert dispatcher.vehicle("night").end == 30 * 3600
    assert dispatcher.quote("b", "e", "15:00", departure="05:00").departure == 29 * 3600
    with pytest.raises(InputError, match=r"^departure 15:00 is before time"):
        dispatcher.quote("b", "e", "15:00:05", departure="15:00")


def test_summer_time():
    dispatcher = dispatcher_of(start_date="2027-03-28", time_zone="Europe/Vienna")
    assert dispatcher.quote("b", "e", "08:00").time == 7 * 3600
    assert dispatcher.quote("b", "e", dt.datetime(2027, 3, 29)).time == 23 * 3600
    assert dispatcher.datetime_of(7 * 3600).isoformat() == "2027-03-28T08:00:00+02:00"


def test_the_date_and_zone_of_the_instance():
    dated = town(requests="id,origin,destination,time\nr,a,b,2027-03-01T09:00:00+01:00\n")
    assert Dispatcher(dated).quote("b", "e", "2027-03-02T00:00:00Z").time == DAY + 3600
    assert Dispatcher(dated, start_date="2027-03-02").quote("b", "e", "2027-03-02T00:00:00Z").time == 3600


@pytest.mark.parametrize(
    ("options", "time", "message"),
    [
        ({}, dt.datetime(2027, 3, 1), "start_date"),
        ({"start_date": "2027-03-01"}, "2027-03-01T08:00Z", "time_zone"),
        ({"start_date": "2027-03-01"}, "2027-02-28T23:00", "115 days"),
        ({"start_date": "2027-03-01"}, "2027-07-01T00:00", "115 days"),
        ({"start_date": "2027-03-01"}, pd.NaT, "must be seconds"),
        ({}, 1_800_000_000, "115 days"),
        ({}, True, "must be"),
        ({}, "8:75", "must be seconds"),
        ({}, None, "must be seconds"),
    ],
)
def test_wrong_times(options, time, message):
    with pytest.raises(InputError, match=f"^time .*{message}"):
        dispatcher_of(**options).quote("b", "e", time)


@pytest.mark.parametrize(
    "options",
    [
        {"start_date": "March"},
        {"start_date": dt.datetime(2027, 3, 1, 8)},
        {"time_zone": "Europe/Vienna"},
        {"time_zone": "Vienna", "start_date": "2027-03-01"},
        {"max_snap": -1},
        {"keep_bookings": "long"},
    ],
)
def test_wrong_options(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))} "):
        dispatcher_of(**options)


def test_the_tables_that_are_not_played_are_named(caplog):
    dispatcher = Dispatcher(town(traffic="time,factor\n0,2\n"))
    assert "doesn't play the table traffic" in caplog.text
    assert dispatcher.quote("b", "e", 10).pickup_time == 170


def test_a_backend_that_gives_no_routes(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(RELEASED / "plugin")
    dispatcher = Dispatcher(town(), Settings(radius=0, walk_only=False), backend="door-to-door")
    older = dispatcher.quote("c", "e", 10)
    quote = dispatcher.quote("b", "e", 10)
    assert (quote.cost, quote.pickup_lon, quote.pickup_time) == (980, 16.01, None)
    booking = dispatcher.accept(quote)
    assert dispatcher.quote("e", "d", 2000).cost == 380
    for call in (
        lambda: dispatcher.quote("b", "e", 10, departure=20),
        lambda: dispatcher.confirm(older),
        lambda: dispatcher.booking(booking),
        lambda: dispatcher.cancel(booking, 20),
        dispatcher.vehicles,
        lambda: dispatcher.add_vehicle("w", "a", 4),
        lambda: dispatcher.move("v", "a", 2000),
        lambda: dispatcher.take_off_duty("v", 20),
        lambda: dispatcher.set_traffic(20, factor=2),
        lambda: dispatcher.save(tmp_path / "state.json"),
    ):
        with pytest.raises(InputError, match="is refused: the backend door-to-door"):
            call()
