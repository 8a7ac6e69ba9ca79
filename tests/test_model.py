"""The model on a town small enough to work out by hand."""

from dataclasses import replace

import pytest

from helpers import line_town, write_tables
from taxishare import InputError, Settings, load_instance, simulate


def run(tmp_path, settings=None, **tables):
    return simulate(load_instance(write_tables(tmp_path, line_town() | tables)), settings, backend="reference")


def test_costs_of_a_first_ride_and_a_shared_one(tmp_path):
    answers = run(tmp_path).assignments
    # r1: leaves b at 170, reaches e at 470; detour 530 - 10, trip 460.
    # r2: a stop at c from 270 to 330, and joins e at 530; detour 60, trip 480, delay 60, and 20 s past its 460.
    assert answers.cost.tolist() == [980, 60 + 480 + 60 + 10 * 20]
    assert answers.iloc[1].tolist()[:7] == ["r2", "ride", "v", "c", "e", 1, 2]


def test_trips_tell_what_finally_happened(tmp_path):
    """Catches times taken when the request was accepted: r2 delays r1 by a minute."""
    done = run(tmp_path)
    assert done.trips[["wait", "ride", "arrival", "trip"]].to_numpy().tolist() == [
        [160, 360, 530, 520],
        [280, 200, 530, 480],
    ]
    assert done.routes[["kind", "node", "boarding", "alighting", "load", "drive", "meters"]].to_numpy().tolist() == [
        ["start", "a", 0, 0, 0, 0, 0],
        ["idle", "a", 0, 0, 0, 0, 0],
        ["stop", "b", 1, 0, 1, 100, 750],
        ["stop", "c", 2, 0, 3, 100, 750],
        ["stop", "e", 0, 3, 0, 200, 1500],
    ]
    service = done.summary["service"]
    assert (service["loaded_km"], service["empty_km"], service["occupancy"]) == (2.25, 0.75, 1.75)
    assert (service["share_served"], service["mean_wait_seconds"], service["p95_wait_seconds"]) == (1, 220, 274)


def test_a_vehicle_turns_at_the_next_node(tmp_path):
    requests = "id,origin,destination,time\nr1,e,d,0\nr2,b,c,150\n"
    routes = run(tmp_path, Settings(walk_only=False, max_wait=3000, beta=3000), requests=requests).routes
    assert routes[["kind", "node", "arrival"]].to_numpy().tolist()[1:3] == [["waypoint", "c", 200], ["stop", "b", 300]]


@pytest.mark.parametrize(
    ("tables", "settings", "reason"),
    [
        ({"vehicles": "id,location,capacity,start,end\n"}, {}, "there are no vehicles"),
        ({"vehicles": "id,location,capacity,start,end\nv,a,4,0,20\n"}, {}, "every shift has ended"),
        ({"vehicles": "id,location,capacity,start,end\nv,a,1,0,9999\n"}, {}, "the group is larger"),
        ({}, {"stops": ["a", "b"]}, "radius of the origin"),
        ({}, {"stops": ["c", "b"]}, "radius of the destination"),
        ({}, {"hard_limits": True, "max_wait": 10}, "within the wait and trip limits"),
        ({"car_edges": "from,to,seconds\na,b,1\nb,a,1\n"}, {}, "the origin is off the car network"),
    ],
)
def test_reasons(tmp_path, tables, settings, reason):
    trip = run(tmp_path, Settings(walk_only=False, **settings), **tables).trips.iloc[1]
    assert trip.outcome == "unserved" and reason in trip.reason


def test_going_nowhere_is_a_free_walk_whatever_the_flags(tmp_path):
    answer = run(tmp_path, Settings(walk_only=False), requests="id,origin,destination,time\nr,c,c,5\n").assignments
    assert (answer.outcome[0], answer.cost[0]) == ("walk", 0)


@pytest.mark.parametrize(
    "wrong", [{"radius": -1}, {"tau": 0.001}, {"beta": float("nan")}, {"alpha": "1"}, {"stops": "a"}]
)
def test_wrong_settings(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        replace(Settings(), **wrong)
