"""A scenario gives the instance that edited tables would give."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from helpers import line_town, read_text_table, write_tables
from taxishare import InputError, load_instance, simulate
from taxishare._simulation.scenario import with_scenario
from taxishare._sweeps.grid import read_grid

FLEET = "id,location,capacity,start,end\nv,a,{0},0,86400\nw,e,{1},0,86400\n"
TRAFFIC = "time,factor\n0,2\n600,1.25\n"
EDGE_TIMES = "time,from,to,seconds\n30,a,b,250\n"


@pytest.fixture
def town(tmp_path):
    folders = (tmp_path / f"town-{number}" for number in range(9))
    return lambda **tables: load_instance(write_tables(next(folders), line_town() | tables))


def requests(*rows):
    return "id,origin,destination,time,booked\n" + "".join(
        f"{name},a,e,{time},{booked}\n" for name, time, booked in rows
    )


def test_booking_ahead_keeps_stated_bookings_and_breaks_ties_by_row(town):
    """Catches ties that go by the old order of dispatch, and a `booked` equal to the time that passes for none."""
    given = town(requests=requests(("p", 90, ""), ("q", 500, 500), ("r", 20, ""), ("s", 600, ""), ("t", 400, 0)))
    edited = town(requests=requests(("p", 90, 0), ("q", 500, 500), ("r", 20, 0), ("s", 600, 500), ("t", 400, 0)))
    changed = with_scenario(given, book_ahead=100)
    assert changed.request_ids.tolist() == ["p", "r", "t", "q", "s"]
    assert changed.digest == edited.digest


def test_a_table_with_no_bookings_breaks_ties_by_row_too(town):
    given = town(requests="id,origin,destination,time\nlate,a,e,50\nearly,a,e,10\n")
    assert with_scenario(given, book_ahead=60).request_ids.tolist() == ["late", "early"]
    assert with_scenario(given, book_ahead=0).digest == given.digest


def test_traffic_replaces_both_tables(town, tmp_path):
    given = town(traffic=TRAFFIC, edge_times=EDGE_TIMES)
    (tmp_path / "jam.csv").write_text(EDGE_TIMES)
    frame = pd.DataFrame({"time": [0, 600], "factor": [2, 1.25]})
    assert with_scenario(given, traffic=np.float32(1.7)).digest == town(traffic="time,factor\n0,1.7\n").digest
    assert with_scenario(given, traffic=1).digest == town().digest
    assert with_scenario(given, traffic=frame).digest == town(traffic=TRAFFIC).digest
    assert with_scenario(given, traffic=tmp_path / "jam.csv").digest == town(edge_times=EDGE_TIMES).digest


def test_a_smaller_fleet_with_other_seats(town):
    given = town(vehicles=FLEET.format(4, 2), moves="time,vehicle,target\n5,w,c\n6,v,b\n")
    edited = town(vehicles="id,location,capacity,start,end\nv,a,7,0,86400\n", moves="time,vehicle,target\n6,v,b\n")
    assert with_scenario(given, fleet=1, capacity=7).digest == edited.digest
    assert given.scenario == {}


def test_simulate_applies_and_records_it(town):
    run = simulate(town(vehicles=FLEET.format(4, 4)), backend="tbb", fleet=1, capacity=1)
    assert run.assignments.outcome.tolist() == ["ride", "walk"]
    assert run.summary["scenario"] == {"fleet": 1, "capacity": 1}


@pytest.mark.parametrize(
    ("argument", "value", "cause"),
    [
        ("traffic", 0.05, "must be from 0.1 to 100"),
        ("traffic", float("nan"), "must be from 0.1 to 100"),
        ("traffic", 1.234, "must be a multiple of 0.01"),
        ("traffic", "1,5", "'1,5' is neither a factor such as 1.5 nor a file"),
        ("fleet", 2, "2 is more than the 1 vehicles"),
    ],
)
def test_errors_name_the_argument_or_the_flag(cli, line, argument, value, cause):
    with pytest.raises(InputError, match=f"^{argument} {cause}"):
        simulate(load_instance(line), **{argument: value})
    code, _, err = cli("run", line, f"--{argument}", value, "--out", "out")
    assert code == 2 and f"error: --{argument} {cause}" in err


@pytest.mark.parametrize(
    "wrong", [{"traffic": True}, {"traffic": [2]}, {"book_ahead": -1}, {"book_ahead": "1h"}, {"capacity": 0}]
)
def test_wrong_arguments(line, wrong):
    with pytest.raises(InputError, match=f"^{next(iter(wrong))} must be"):
        simulate(load_instance(line), **wrong)


def test_a_factor_that_passes_the_limit_on_paths(town):
    slow = town(car_edges="from,to,seconds\na,b,200000\nb,a,200000\n")
    with pytest.raises(InputError, match="traffic '100' is too large"):
        with_scenario(slow, traffic=100)


def test_run_and_sweep_agree(cli, city):
    assert cli("run", city, "--fleet", 3, "--capacity", 1, "--out", "day").code == 0
    summary = json.loads(Path("day/summary.json").read_text())
    Path("grid.toml").write_text(f'instance = "{city}"\nfleet = 3\ncapacity = [1, 8]')
    assert cli("sweep", "grid.toml", "--out", "out").code == 0
    one, eight = read_text_table("out/sweep.csv").itertuples()
    assert (one.fleet, one.capacity, one.traffic, eight.capacity) == ("3", "1", "", "8")
    assert one.instance_hash == summary["instance_hash"]
    assert one.answers_hash == summary["answers_hash"] != eight.answers_hash


def test_a_sweep_s_ids_follow_the_traffic_and_not_the_working_folder(line, monkeypatch):
    folder = line.parent
    (folder / "rush.csv").write_text(TRAFFIC)
    (folder / "grid.toml").write_text('instance = "line"\ntraffic = [1, "rush.csv"]\nbook-ahead = [100, 200]')
    plan = read_grid(folder / "grid.toml")
    last = list(plan.jobs.values())[-1]
    assert len(plan.jobs) == 4
    assert last.instance(plan.cities[last.city]).scenario == {"traffic": "rush.csv", "book_ahead": 200}
    monkeypatch.chdir(folder)
    assert read_grid(Path("grid.toml")).jobs.keys() == plan.jobs.keys()
    (folder / "rush.csv").write_text(TRAFFIC + "900,1\n")
    assert len(read_grid(Path("grid.toml")).jobs.keys() & plan.jobs.keys()) == 2
