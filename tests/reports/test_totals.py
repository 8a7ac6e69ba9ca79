"""Each total, and each chart's numbers, against days that are worked out by hand."""

from itertools import combinations

import numpy as np
import pytest
from tiny_days import FULL_DAY, simulate

import taxishare
from helpers import ROOT, line_town, write_tables
from taxishare._reports.days import WITH_RIDERS, by_hour, occupancy, time_steps
from taxishare._reports.measures import MEASURES
from taxishare._simulation.headline import describe_service, percent

EDGE_KM = 0.75
EDGE_HOURS = 100 / 3600


@pytest.fixture(scope="module")
def full_day():
    return simulate(FULL_DAY)


def test_every_total(full_day):
    expected = {
        "rides": 3,
        "walks": 1,
        "unserved": 1,
        "cancelled": 1,
        "share_rides": 3 / 5,
        "share_served": 5 / 6,
        "mean_walk_only_seconds": 400,
        "max_walk_only_seconds": 400,
        "mean_wait_seconds": (160 + 280 + 360) / 3,
        "p95_wait_seconds": 280 + 0.9 * 80,
        "mean_ride_seconds": (360 + 200 + 200) / 3,
        "mean_trip_seconds": (520 + 480 + 560) / 3,
        "p95_trip_seconds": 520 + 0.9 * 40,
        "mean_walk_seconds": 0,
        "share_pooled": 2 / 3,
        "late_rides": 2,
        "late_riders": 3,
        "late_pickups": 1,
        "late_dropoffs": 2,
        "share_late": 2 / 3,
        "max_late_pickup_seconds": 60,
        "max_late_dropoff_seconds": 100,
        "driven_km": 10 * EDGE_KM,
        "loaded_km": 5 * EDGE_KM,
        "empty_km": 5 * EDGE_KM,
        "move_km": EDGE_KM,
        "driven_hours": 10 * EDGE_HOURS,
        "loaded_hours": 5 * EDGE_HOURS,
        "empty_hours": 5 * EDGE_HOURS,
        "move_hours": EDGE_HOURS,
        "share_empty": 1 / 2,
        "passenger_km": (3 + 2 * 2 + 2) * EDGE_KM,
        "occupancy": 9 / 10,
        "direct_km": (3 + 2 + 2) * EDGE_KM,
        "saved_km": -3 * EDGE_KM,
        "share_saved": -3 / 7,
        "detour_factor": 1,
        "time_detour_factor": 760 / 700,
        "vehicles_used": 1,
        "vehicle_hours": 2,
        "rides_per_vehicle_hour": 3 / 2,
    }
    assert full_day.summary["service"] == pytest.approx(expected, abs=1e-4)
    assert full_day.summary["unserved_by_reason"] == {"the origin is off the car network": 1}


def test_the_page_and_the_docs_explain_every_total(full_day):
    docs = (ROOT / "docs" / "results.md").read_text()
    assert MEASURES.keys() == full_day.summary["service"].keys()
    assert [key for key in MEASURES if f"`{key}`" not in docs] == []


def test_the_terminal_tells_it(full_day):
    assert describe_service(full_day.summary).splitlines() == [
        "60.0% ride: 3 ride, 1 walk, 1 unserved, 1 cancelled",
        "  those who walk all the way take 6.7 min on average, at most 6.7 min",
        "  1 unserved: the origin is off the car network",
        "mean wait 4.4 min, mean trip 8.7 min, 8 km driven",
        "66.7% of rides pooled, 50.0% of the distance driven empty",
        "2 rides later than the limits: 1 picked up late, 2 delivered late",
        "moves of idle vehicles: 1 km in 0.0 h",
    ]


def test_a_detour():
    """With r1 on board, the vehicle turns at c to fetch r2 from a. So r1 rides 7 edges for its 3."""
    requests = "id,origin,destination,time\nr1,b,e,0\nr2,a,e,70\n"
    vehicles = "id,location,capacity,start,end\nv,b,4,0,7200\n"
    service = simulate({"requests": requests, "vehicles": vehicles}, beta=2000, max_wait=2000, walk_only=False).summary[
        "service"
    ]
    assert service["detour_factor"] == pytest.approx((7 + 4) / (3 + 4), abs=1e-4)
    assert (service["share_empty"], service["saved_km"], service["late_rides"]) == (0, 0, 0)


def test_walking_to_a_stop_shortens_the_ride():
    requests = "id,origin,destination,time\nr1,a,e,0\n"
    vehicles = "id,location,capacity,start,end\nv,b,4,0,7200\n"
    service = simulate({"requests": requests, "vehicles": vehicles}, radius=400, stops=["b", "e"]).summary["service"]
    assert (service["mean_walk_seconds"], service["detour_factor"], service["share_saved"]) == (400, 3 / 4, 1 / 4)


def test_rides_that_only_meet_at_a_stop_are_not_pooled():
    requests = "id,origin,destination,time\nr1,a,c,0\nr2,c,e,100\n"
    run = simulate({"requests": requests})
    assert run.routes[["boarding", "alighting"]].eq(1).all(axis=1).any()
    assert run.summary["service"]["share_pooled"] == 0


def test_with_no_vehicles_nobody_rides(cli, line):
    """Catches long walks that pass for service."""
    write_tables(line, {"vehicles": line_town()["vehicles"].splitlines()[0]})
    out = cli("run", line, "--out", "day").out
    assert "\n0% ride: 0 ride, 2 walk, 0 unserved\n" in out and "16.7 min on average, at most 20.0 min" in out
    service = taxishare.load_run("day").summary["service"]
    assert (service["share_rides"], service["share_served"], service["rides_per_vehicle_hour"]) == (0, 1, None)


def test_a_rider_who_is_held_past_a_hard_limit_is_late():
    """The vehicle is at b at 100, and would leave at 160. Then r2 asks, and takes until 550 to walk there."""
    requests = "id,origin,destination,time\nr1,b,e,0\nr2,a,e,150\n"
    run = simulate({"requests": requests}, radius=400, stops=["b", "e"], hard_limits=True, max_wait=500, beta=900)
    assert run.trips.wait.tolist() == [550, 400]
    service = run.summary["service"]
    assert (service["late_pickups"], service["max_late_pickup_seconds"], service["late_dropoffs"]) == (1, 50, 0)


def test_only_all_and_none_round_to_the_ends():
    assert [percent(share) for share in (0, 0.0001, 0.9999, 1)] == ["0%", "0.1%", "99.9%", "100%"]


def test_the_states_of_the_vehicle(full_day):
    seconds = occupancy(full_day, np.array([0.0, 1000, 2000, 8000])).drop(columns=["from", "to"])
    seconds = seconds.mul([1000, 1000, 6000], axis=0).round()
    assert seconds.loc[:, seconds.any()].to_dict("list") == {
        "1 rider": [100 + 60, 0, 200],
        "3 riders": [200, 0, 0],
        "empty, on a job": [100 + 60 + 60, 0, 300 + 60 + 60],
        "moving empty": [0, 100, 0],
        "idle": [10 + 410, 900, 5200 - 620],
    }


def test_the_hours(full_day):
    hours = by_hour(full_day).set_index("hour")
    assert hours[["requests", "ride", "walk", "unserved", "cancelled"]].to_numpy().tolist() == [
        [5, 3, 1, 1, 0],
        [1, 0, 0, 0, 1],
    ]
    first = hours.loc[0]
    assert (first["share that rides (%)"], first["unserved (%)"], first["distance empty (km)"]) == (60, 20, 3.75)
    assert first["mean wait (min)"] == pytest.approx(800 / 3 / 60)


def test_a_busy_day_adds_up(city):
    """Pooling, by comparing all pairs of rides; and the chart's riders, by the times of their rides."""
    run = taxishare.simulate(taxishare.load_instance(city), threads=1, fleet=2, book_ahead=600)
    rides = run.trips[run.trips.outcome == "ride"].eval("leaves = time + wait").eval("arrives = leaves + ride")
    pooled = set()
    for one, other in combinations(rides.itertuples(), 2):
        if one.vehicle == other.vehicle and max(one.leaves, other.leaves) < min(one.arrives, other.arrives):
            pooled |= {one.request, other.request}
    assert 0 < len(pooled) < len(rides)
    assert run.summary["service"]["share_pooled"] == round(len(pooled) / len(rides), 4)
    steps = time_steps([run])
    on_board = occupancy(run, steps)[list(WITH_RIDERS)] @ np.arange(1, 6)
    assert run.routes.load.max() <= 5
    assert on_board @ np.diff(steps) == pytest.approx(rides.ride @ rides.riders, rel=1e-3)
