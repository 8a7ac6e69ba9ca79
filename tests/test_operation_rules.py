"""Each rule of docs/operations.md on five nodes in a row, 100 s apart. The vehicle starts at a; a stop takes 60 s."""

import pytest

from helpers import BACKENDS, line_town, write_tables
from taxishare import Settings, load_instance, simulate

HEADERS = {
    "requests": "id,origin,destination,time,booked,cancelled",
    "vehicles": "id,location,capacity,start,end",
    "moves": "time,vehicle,target",
    "traffic": "time,factor",
    "edge_times": "time,from,to,seconds",
}
BOOKED = "early,b,c,1000,0,"


@pytest.fixture(params=["reference", *BACKENDS])
def day(request, tmp_path):
    """Takes each table as a list of its rows."""

    def run(requests=(), **others):
        tables = {
            name: "\n".join([HEADERS[name], *rows, ""]) for name, rows in (others | {"requests": requests}).items()
        }
        instance = load_instance(write_tables(tmp_path, line_town() | tables))
        return simulate(instance, Settings(radius=0, walk_only=False), backend=request.param, threads=1)

    return run


def route(run):
    """All that follows the start."""
    return [f"{row.kind} {row.node} {row.arrival:g}-{row.departure:g}" for row in run.routes[1:].itertuples()]


def costs(run):
    return run.assignments.cost.astype(float).tolist()


def test_standing_is_no_work_and_the_trip_counts_from_the_requests_time(day):
    run = day([BOOKED])
    assert route(run) == ["stop b 1000-1060", "stop c 1160-1220"]
    assert costs(run) == [2 * (100 + 60) + 160]


def test_a_stop_comes_before_one_at_its_node_only_if_it_is_over_before_that_opens(day):
    in_time = day([BOOKED, "late,a,b,779.9,,"])
    assert route(in_time)[1:4] == ["stop a 779.9-839.9", "stop b 939.9-999.9", "stop b 1000-1060"]
    assert costs(in_time)[1] == 2 * 60 + 160
    too_late = day([BOOKED, "late,a,b,780,,"])
    assert route(too_late)[1:] == ["stop a 780-840", "stop b 1000-1060", "stop c 1160-1220"]
    assert costs(too_late)[1] == 60 + 220


def test_a_pickup_joins_a_stop_only_if_the_vehicle_is_still_there(day):
    joined = day([BOOKED, "late,b,c,1060,10,"])
    assert route(joined) == ["stop b 1000-1060", "stop c 1160-1220"] and costs(joined)[1] == 100
    apart = day([BOOKED, "late,b,c,1060.1,10,"])
    assert route(apart) == ["stop b 1000-1060", "stop b 1060.1-1120.1", "stop c 1220.1-1280.1"]
    assert costs(apart)[1] == pytest.approx(60 + 160 + 60.1)


@pytest.mark.parametrize(
    ("time", "outcome", "expected"),
    [
        (50, "cancelled", ["waypoint b 100-100"]),
        (200, "cancelled", ["waypoint c 200-200"]),
        (259.9, "cancelled", ["stop c 200-260"]),
        (260, "ride", ["stop c 200-260", "stop e 460-520"]),
    ],
)
def test_cancelling_before_at_and_after_the_pickup(day, time, outcome, expected):
    run = day([f"r,c,e,0,,{time}"])
    assert route(run) == expected
    assert run.trips.outcome.tolist() == [outcome] and run.assignments.outcome.tolist() == ["ride"]
    assert run.routes.load.max() == (1 if outcome == "ride" else 0)


def test_a_stop_stays_open_as_late_as_a_cancelled_rider_set_it(day):
    run = day(["early,b,c,1000,0,500", "late,b,c,990,10,"])
    assert route(run) == ["idle a 500-500", "stop b 1000-1060", "stop c 1160-1220"]


def test_a_later_move_replaces_an_earlier_one(day):
    assert route(day(moves=["0,v,e", "130,v,a"])) == ["move c 200-200", "move a 400-400"]


@pytest.mark.parametrize(("end", "expected"), [(399.9, "move c 200-200"), (400, "move e 400-400")])
def test_a_move_past_the_shift_is_ignored_and_the_earlier_one_goes_on(day, end, expected):
    assert route(day(vehicles=[f"v,a,4,0,{end}"], moves=["0,v,c", "10,v,e"]))[-1] == expected


def test_a_move_is_ignored_while_a_stop_is_ahead(day):
    run = day(["r,b,c,0,,"], moves=["260,v,a", "260.1,v,d"])
    assert route(run) == ["stop b 100-160", "stop c 260-320", "move d 420-420"]
    assert run.moves.target.tolist() == ["d"]


@pytest.mark.parametrize(
    ("time", "expected"), [(59.9, ["move b 100-100", "stop b 100-160"]), (60, ["move c 200-200", "stop b 300-360"])]
)
def test_a_moving_vehicle_is_committed_up_to_the_next_minute(day, time, expected):
    assert route(day([f"r,b,a,{time},,"], moves=["0,v,e"]))[:2] == expected


def test_at_one_time_traffic_comes_first_and_then_cancellations_and_moves(day):
    run = day(["r,c,e,0,,50"], moves=["50,v,a"], traffic=["50,2"])
    assert route(run) == ["waypoint b 100-100", "move a 300-300"]


@pytest.mark.parametrize(("own", "factor", "seconds"), [(0.5, 1.09, 0.5), (0.5, 1.1, 0.6), (0.4, 0.1, 0.1)])
def test_traffic_rounds_halves_up_and_to_a_tick_at_least(day, own, factor, seconds):
    """Of two rows with one time, the later wins."""
    run = day(moves=["0,v,b"], traffic=["0,7", f"0,{factor}"], edge_times=["0,a,b,9", f"0,a,b,{own}"])
    assert run.routes.drive.tolist() == [0, seconds]


def test_a_late_vehicle_takes_only_what_makes_it_no_later(day):
    run = day(["first,c,e,0,,", "joins,c,e,60,,", "between,d,e,70,,"], vehicles=["v,a,4,0,600"], traffic=["50,2"])
    assert route(run) == ["waypoint b 100-100", "stop c 300-360", "stop e 760-820"]
    assert run.trips.outcome.tolist() == ["ride", "ride", "unserved"]
    assert run.trips.late_pickup[:2].tolist() == [60, 0] and run.trips.late_dropoff[:2].tolist() == [300, 0]
