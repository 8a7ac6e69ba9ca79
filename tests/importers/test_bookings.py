"""Bookings and cancellations in trip tables."""

import pytest
from test_columns import check_found
from trip_tables import PLACES, fleet_with, import_trips, trips_with

from taxishare import load_instance
from taxishare._importers.columns import RequestColumns

DAY = 86_400


def requests(result, *columns):
    """By id, with None for an empty cell."""
    cells = zip(*(result.column("requests", column) for column in ("id", *columns)), strict=True)
    return {name: tuple(float(cell) if cell else None for cell in row) for name, *row in cells}


@pytest.mark.parametrize(
    "header",
    [
        "time=time,booked=booked,cancelled=canceled",
        "time=pickup_time,booked=Booking Time,cancelled=Cancellation Time,cancellation_reason,cancellation_fee",
        "booked=reservedAt,time=departure,cancelled=cancelledAt,bookingChannel",
        "booked=request_time,time=requested_pickup_time,scheduled_pickup_time,actual_pickup_time",
        "booked=rq_time,time=earliest_pickup_time,latest_pickup_time",
        "booked=created_at,time=scheduled_at,cancelled=trip_cancel_ts",
        "booked_date=request_date,booked=request_time,date=scheduled_date,time=scheduled_time",
        "booked=Request Creation Time,Booking Type,time=Requested Pickup Time,Actual Pickup Time",
        "booked=booked_at,time=booked_for",
        "date=Travel Date,time=Pickup Time,travel_time,booked_date=Booking Date,booked=Booking Time",
        "time=booking_time,dropoff_time",
        "time=booked",
        "order_time,time=pickup_time",
        "request_datetime,time=pickup_datetime",
    ],
)
def test_names(header):
    places = ",".join(f"{name}={name}" for name in PLACES.split(","))
    check_found(RequestColumns({}, has_links=False), f"{header},{places}")


def test_a_pickup_that_took_place_is_no_booking_unless_the_user_says_so(cli):
    trips = (
        "request_datetime,pickup_datetime,start_lat,start_x,end_lat,end_x\n"
        "2024-05-06 08:00:00,2024-05-06 08:07:00,48,16,48.004,16\n"
    )
    as_it_is = import_trips(cli, trips)
    assert as_it_is.times == [28_800] and load_instance("town").booked is None
    assert "--column 'time=pickup_datetime' --column 'booked=request_datetime'" in as_it_is.said
    booked = import_trips(cli, trips, "--column", "booked=request_datetime")
    assert requests(booked, "time", "booked") == {"0": (29_220, 28_800)}


def test_empty_cells_and_the_order_of_dispatch(cli):
    rows = "a,08:00,,NULL", "b,09:00,07:00,08:30", "c,,07:30,"
    result = import_trips(cli, trips_with("id,pickup_time,booking_time,cancelled_at", *rows))
    assert list(requests(result, "time", "booked", "cancelled").items()) == [
        ("b", (32_400, 25_200, 30_600)),
        ("c", (27_000, None, None)),
        ("a", (28_800, None, None)),
    ]
    assert "1 are booked ahead, by 120 min" in result.said and "1 are cancelled" in result.said


def test_a_booking_on_an_earlier_day_leaves_the_shifts_on_the_day_of_the_rides(cli):
    trips = trips_with("pickup_time,booked_at", "2024-05-06 08:00,2024-05-04 18:00", "2024-05-07 08:00,")
    result = import_trips(cli, trips, "--daily-shifts", fleet=fleet_with("start,end", "06:00,14:00"))
    assert requests(result, "time", "booked") == {"0": (2 * DAY + 28_800, 64_800), "1": (3 * DAY + 28_800, None)}
    assert result.shifts == [(day * DAY + 21_600, day * DAY + 50_400) for day in (2, 3)]
    assert "2024-05-06 begins at 172,800 s" in result.warnings
    assert import_trips(cli, trips, "--fleet", 1).shifts[0][0] == 2 * DAY


def test_a_standing_order_is_moved_up(cli):
    result = import_trips(
        cli, trips_with("time,booked,cancelled", "2024-05-06 08:00,2022-01-03 10:00,2023-01-03 10:00")
    )
    assert requests(result, "time", "booked", "cancelled") == {"0": (30 * DAY + 28_800, 0, 0.1)}
    assert "over 30 days before the first ride" in result.warnings


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("date,time,booked", ["2024-05-06,08:00,", "2024-05-07,09:00,07:00"]),
        ("time,booked", ["2024-05-06 08:00,", "2024-05-07 09:00,07:00"]),
        ("time,booking_date,booking_time", ["2024-05-06 08:00,,", "2024-05-07 09:00,2024-05-07,07:00"]),
        ("time,booked", ["1714982400,", "1715072400,1715065200"]),
        ("time,booked", ["2024-05-06T08:00Z,", "2024-05-07T09:00Z,2024-05-07T09:00+02:00"]),
        (
            "scheduled_pickup_datetime,request_date,request_time",
            ["2024-05-06 08:00,2024-05-06,08:00", "2024-05-07 09:00,2024-05-07,07:00"],
        ),
    ],
)
def test_forms_of_times(cli, header, rows):
    result = import_trips(cli, trips_with(header, *rows))
    assert requests(result, "time", "booked")["1"] == (DAY + 32_400, DAY + 25_200)


def test_dates_select_the_rides_with_their_bookings(cli):
    rows = "2024-05-06 08:00,2024-05-06 07:00,2024-05-06 07:30", "2024-05-07 09:00,2024-05-07 06:00,"
    result = import_trips(cli, trips_with("time,booked,cancelled", *rows), "--dates", "2024-05-07")
    assert requests(result, "time", "booked") == {"1": (32_400, 21_600)}


@pytest.mark.parametrize(
    ("ours", "theirs", "cell", "cause"),
    [
        ("booked", "booking_time", "09:00", "is later than the request's time"),
        ("booked", "booking_time", "soon", "is not a time"),
        ("cancelled", "cancel_time", "07:00", "is not later than the request's time"),
        ("cancelled", "cancel_time", "2024-05-06 08:01", "has a date, but the requests' times have none"),
    ],
)
def test_a_fault_is_refused_in_our_column_and_warned_of_in_one_found_by_words(cli, ours, theirs, cell, cause):
    assert import_trips(cli, trips_with(f"time,{ours}", f"08:00,{cell}")).refused("row 2", cause)
    found = import_trips(cli, trips_with(f"time,{theirs}", f"08:00,{cell}"))
    assert found.times == [28_800] and cause in found.warnings
    assert load_instance("town").booked is None


def test_marks_and_mere_dates_are_no_times(cli):
    rows = "2024-05-06 08:00,2024-05-01,0", "2024-05-06 09:00,2024-05-02,1"
    result = import_trips(cli, trips_with("time,booking_date,cancelled", *rows))
    assert result.times == [28_800, 32_400] and not load_instance("town").operations
    assert "marks 1 requests as cancelled, but gives no time" in result.warnings


def test_a_departure_in_a_column_named_as_a_date(cli):
    result = import_trips(cli, trips_with("from_date,booking_created", "2024-05-06 08:00,2024-05-06 07:00"))
    assert requests(result, "time", "booked") == {"0": (28_800, 25_200)}


def test_a_column_that_may_be_the_departure_or_its_date_is_warned_of(cli):
    assert "--column 'time=ride_time'" in import_trips(cli, trips_with("booked_time,ride_time", "07:00,08:00")).warnings
    assert (
        "--column 'date=survey date'" in import_trips(cli, trips_with("time,survey date", "08:00,2024-05-06")).warnings
    )
