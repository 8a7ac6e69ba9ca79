"""The times of requests and shifts, as tables spell them."""

import pandas as pd
import pytest
from trip_tables import fleet_with, import_trips, trips_with

from taxishare import InputError
from taxishare._formats.table import table_of_frame
from taxishare._formats.timeline import Advice, on_one_clock
from taxishare._formats.times import read_times

DAY = 86_400


def read(*cells):
    table = table_of_frame(pd.DataFrame({"time": cells}), "trips", {"time": ()})
    return on_one_clock([read_times(table, "time")], Advice())


@pytest.mark.parametrize(
    "text",
    [
        "2019-03-14 20:15:00",
        "2019/3/14 20:15",
        "03/14/19 8:15 p.m.",
        "14.03.2019, 20:15 Uhr",
        "14 March 2019 20:15",
        "March 14th, 2019 at 8:15 PM",
        "2019 Mar 14 08:15:00 PM",
        "14-MAR-19 08.15.00.000000 PM",
        "14MAR2019:20:15:00",
        "14. März 2019 20:15",
        "14 mars 2019 20h15",
        "14 de marzo de 2019 20:15",
        "Thu, 14 Mar 2019 20:15:00 GMT",
        "Thu Mar 14 20:15:00 EDT 2019",
        "20190314201500",
        "20190314T201500Z",
        "20190314 2015",
        "20:15 14/03/2019",
        "2019-03-14T20:15:00+01:00[Europe/Berlin]",
        "2019-03-14 20:15:00 UTC-5",
    ],
)
def test_spellings_of_one_moment(text):
    timeline = read(text)
    assert str(timeline.first_day) == "2019-03-14" and timeline.ticks[0].tolist() == [729_000]


@pytest.mark.parametrize(
    "text", ["soon", "14 Smarch 2019 20:15", "31 Feb 2019 20:15", "March 14 20:15", "1 20:15", "8:75"]
)
def test_what_is_no_moment(text):
    with pytest.raises(InputError, match=f"row 1: time '{text}' is not a"):
        read(text)


def test_offsets_count_across_a_change_of_the_clocks():
    assert read("2019-03-10 01:30 EST", "2019-03-10 03:30 -0400").ticks[0].tolist() == [54_000, 90_000]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("date,time", ["2024-05-06,08:00:00", "2024-05-07,07:00"]),
        ("pickup_date,pickup_time,dropoff_date", ["5/13/2024,8 AM,5/20/2024", "5/14/2024,7 AM,5/20/2024"]),
        ("day,departure", ["2024-05-06 00:00:00,28800", "2024-05-07 00:00:00,25200"]),
        ("service_date,time", ["20240506,0800", "20240507,0700"]),
        ("date,time", ["2024-05-06,28800", "2024-05-07,111600"]),
        ("request_time,pickup_datetime", ["28800,2024-05-06 20:00", "111600,2024-05-08 01:00"]),
        ("date,time", ["45418,08:00", "45419,07:00"]),
        ("date,time", ["a Monday in May,08:00", "a Monday in May,31:00"]),
        ("year,month,day,hour,minute", ["2024,5,31,8,0", "2024,6,1,7,0"]),
        ("trip_date,pickup_hour", ["6 May 2024,8", "7 May 2024,7"]),
        ("Start date,hour,trip_time", ["2024-05-06 08:00,0,600", "2024-05-07 07:00,0,600"]),
        ("departure_minutes", ["480", "1860"]),
    ],
)
def test_times_in_several_columns(cli, header, rows):
    assert import_trips(cli, trips_with(header, *rows)).times == [28_800, 111_600]


def test_days_that_are_no_dates_and_dates_with_no_time(cli):
    assert "several days but no dates" in import_trips(cli, trips_with("day,time", "Mon,08:00", "Tue,07:00")).warnings
    assert import_trips(cli, trips_with("date", "2024-05-06")).refused("has no time of day")


@pytest.mark.parametrize(
    ("dates", "shift"),
    [
        ("03/04/2019", "2019-03-04 06:00,2019-03-04 22:00"),
        ("04/03/2019", "2019-03-04 06:00,2019-03-04 22:00"),
        ("03/04/2019", "03/04/2019 06:00,03/14/2019 22:00"),
        ("03/04/2019", "03/04/2019 06:00,03/05/2019 02:00"),
        ("04/03/2019", "04/03/2019 06:00,05/03/2019 02:00"),
    ],
)
def test_day_and_month_are_settled_across_tables(cli, dates, shift):
    trips = trips_with("time", f"{dates} 08:15 AM", f"{dates} 09:15 AM")
    result = import_trips(cli, trips, fleet=fleet_with("start,end", shift))
    assert result.times == [29_700, 33_300] and "requests: from 2019-03-04 08:15:00" in result.said
    assert "--date-order" in result.warnings


def test_an_open_order_needs_the_flag(cli):
    trips = trips_with("date,time", "03/04/19,08:00", "03/05/19,08:00")
    assert import_trips(cli, trips).refused("'03/04/19 08:00' is ambiguous", "--date-order")
    assert import_trips(cli, trips, "--date-order", "mdy").times == [28_800, DAY + 28_800]
    assert import_trips(cli, trips, "--date-order", "dmy").times == [28_800, 30 * DAY + 28_800]
    assert import_trips(cli, trips_with("time", "03/14/19 08:00"), "--date-order", "dmy").refused("in the order dmy")


@pytest.mark.parametrize("zeros", ["", ".0", "000", "000000000"])
def test_unix_times(cli, zeros):
    result = import_trips(cli, trips_with("start_time", f"1700000000{zeros}", f"1700000090{zeros}"))
    assert result.times == [80_000, 80_090] and "from 2023-11-14 22:13:20" in result.said and "UTC" in result.warnings


def test_a_time_zone_makes_unix_times_local(cli):
    trips = trips_with("time", "1700000000")
    fleet = fleet_with("start,end", "2023-11-15 06:00,2023-11-15 14:00")
    assert import_trips(cli, trips, fleet=fleet).refused("has no time zone", "--time-zone")
    for zone in "Asia/Shanghai", "UTC+8":
        result = import_trips(cli, trips, "--time-zone", zone, fleet=fleet)
        assert result.times == [22_400] and result.shifts == [(21_600, 50_400)] and not result.warnings


@pytest.mark.parametrize(
    ("unit", "cells"),
    [
        ("hhmm", ["815", "1745"]),
        ("hhmmss", ["81500", "123000", "174500"]),
        ("hours", ["8.25", "17.75"]),
        ("minutes", ["495", "1065"]),
        ("days", ["0.34375", "0.7395833"]),
    ],
)
def test_numbers_that_may_be_no_seconds(cli, unit, cells):
    warnings = import_trips(cli, trips_with("time", *cells)).warnings
    assert unit in warnings.lower() and "--time-unit" in warnings
    result = import_trips(cli, trips_with("time", *cells), "--time-unit", unit)
    assert (result.times[0], result.times[-1]) == (29_700, 63_900) and not result.warnings


def test_a_leading_zero_means_hhmm(cli):
    trips = trips_with("time", "0815", "1745")
    result = import_trips(cli, trips, fleet=fleet_with("start,end", "2200,0600"))
    assert result.times == [29_700, 63_900] and result.shifts == [(79_200, 108_000)] and "HHMM" in result.warnings
    assert import_trips(cli, trips, "--time-unit", "seconds").times == [815, 1745]
    assert import_trips(cli, trips_with("time", "875"), "--time-unit", "hhmm").refused("'875' is not a time")


def test_a_spreadsheets_day_numbers(cli):
    result = import_trips(cli, trips_with("time", "45365.333333"), "--time-unit", "spreadsheet")
    assert result.times == [28_800] and "from 2024-03-14 08:00:00" in result.said


def test_plain_seconds_pass_without_a_word(cli):
    result = import_trips(cli, trips_with("time", "28800", "30000", "61200"), fleet=fleet_with("start,end", "0,86400"))
    assert result.times == [28_800, 30_000, 61_200] and not result.warnings


@pytest.mark.parametrize(
    ("header", "shift"),
    [
        ("start,end", "22:00,06:00"),
        ("start,end", "10 PM,30:00"),
        ("start,end", "2024-03-18 22:00,06:00"),
        ("date,start,end", "2024-03-18,22:00,06:00"),
        ("start_date,start_time,end_date,end_time", "2024-03-18,22:00,2024-03-19,06:00"),
        ("start_date,start_time,end_time", "2024-03-18,22:00,06:00"),
        ("start_hour,end_hour", "22,6"),
    ],
)
def test_a_night_shift_ends_on_the_next_day(cli, header, shift):
    result = import_trips(cli, trips_with("time", "2024-03-18 23:00"), fleet=fleet_with(header, shift))
    assert result.shifts == [(79_200, 108_000)] and not result.warnings


@pytest.mark.parametrize("shift", ["79200,21600", "2024-03-18 22:00,2024-03-18 06:00"])
def test_other_shifts_that_end_early_are_refused(cli, shift):
    result = import_trips(cli, trips_with("time", "23:00"), fleet=fleet_with("start,end", shift))
    assert result.refused("is before the start")


def test_daily_shifts(cli):
    trips = trips_with("time", "2024-03-18 08:00", "2024-03-19 08:00", "2024-03-20 08:00")
    fleet = fleet_with("id,start,end", "v,06:00,22:00")
    warnings = import_trips(cli, trips, fleet=fleet).warnings
    assert "no shift covers 2 of 3 requests; the first is at 2024-03-19 08:00:00" in warnings
    assert "--daily-shifts" in warnings
    result = import_trips(cli, trips, "--daily-shifts", fleet=fleet)
    assert result.shifts == [(day * DAY + 21_600, day * DAY + 79_200) for day in range(3)] and not result.warnings
    assert result.column("vehicles", "id") == ["v", "v#2", "v#3"]
    result = import_trips(cli, trips, "--daily-shifts", fleet=fleet_with("start,end", "0:00,30:00"))
    assert result.shifts == [(0, DAY), (DAY, 2 * DAY), (2 * DAY, 2 * DAY + 108_000)]


def test_a_stray_date_is_named_and_dates_leaves_it_out(cli):
    trips = trips_with("time", "2019-03-04 08:00", "2008-12-31 23:00", "2019-03-05 09:00", "2019-03-06 10:00")
    assert import_trips(cli, trips).refused("row 3: time '2008-12-31 23:00' lies far", "--dates")
    result = import_trips(cli, trips, "--dates", "2019-03-05..2019-03-31")
    assert result.times == [32_400, DAY + 36_000] and result.column("requests", "id") == ["2", "3"]
    assert import_trips(cli, trips, "--dates", "2020-01-01").refused("no request is within --dates")
