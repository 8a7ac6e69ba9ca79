"""Bookings, cancellations, moves and traffic, as they are read, written and stored."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest

from helpers import line_town, write_tables
from taxishare import InputError, load_instance, make_instance
from taxishare._formats.atomic import staged_folder
from taxishare._formats.instance_writing import frames_of, write_instance
from taxishare._formats.operations import read_traffic
from taxishare._formats.snapshot import pack_instance, unpack_instance
from taxishare._model.graph import Graph
from taxishare._model.units import INFINITY

REQUESTS = "id,origin,destination,time,booked,cancelled\n"
MOVES = "time,vehicle,target\n"
TRAFFIC = "time,factor\n"
EDGE_TIMES = "time,from,to,seconds\n"


def busy_town():
    """With a loop at c, and a node x that cars can't reach."""
    town = line_town()
    return town | {
        "nodes": town["nodes"] + "x,48.1,16\n",
        "car_edges": town["car_edges"] + "c,c,5,\n",
        "requests": REQUESTS + "r1,b,e,60,,\nr2,c,e,3600,30,1800.5\nr3,a,e,90,60,\n",
        "moves": "time,vehicle,target,note\n900,v,d,second\n600,v,b,first\n",
        "traffic": TRAFFIC + "7200,1.15\n7200,0.29\n0,2\n",
        "edge_times": EDGE_TIMES + "50,c,c,9\n40,a,b,0\n",
    }


def load(folder, **tables):
    return load_instance(write_tables(folder / "town", busy_town() | tables))


def test_the_values(tmp_path):
    instance = load(tmp_path)
    assert instance.request_ids.tolist() == ["r2", "r1", "r3"]
    assert instance.request_rows.tolist() == [1, 0, 2]
    assert instance.booked.tolist() == [300, 600, 600]
    assert instance.has_booked.tolist() == [True, False, True]
    assert instance.cancelled.tolist() == [18_005, INFINITY, INFINITY]
    assert instance.moves.tolist() == [[6000, 0, 1], [9000, 0, 3]]
    assert instance.traffic.tolist() == [[0, 200], [72_000, 115], [72_000, 29]]
    assert instance.edge_times.tolist() == [[400, 0, 1, 1], [500, 2, 2, 90]]


@pytest.mark.parametrize(
    "tables",
    [
        {"moves": MOVES + "0:15,v,d\n00:10:00,v,b\n", "traffic": "Time;Factor\n2:00;1,15\n2 AM;0,29\n0;2\n"},
        {
            "requests": REQUESTS
            + "r1,b,e,2024-03-20 00:01,,\n"
            + "r2,c,e,2024-03-20 01:00,2024-03-20 00:00:30,2024-03-20T00:30:00.5\n"
            + "r3,a,e,2024-03-20 00:01:30,2024-03-20 00:01,\n",
            "moves": MOVES + "20/03/2024 00:15,v,d\n20/03/2024 00:10,v,b\n",
        },
        {"requests": busy_town()["requests"].replace("cancelled", "Canceled")},
    ],
)
def test_other_spellings(tmp_path, tables):
    assert load(tmp_path, **tables).digest == load(tmp_path).digest


def test_every_copy_has_the_same_hash(tmp_path):
    instance = load(tmp_path)
    write_instance(instance, tmp_path / "copy")
    frames = {name: pd.read_csv(io.StringIO(text)) for name, text in busy_town().items()}
    copies = [
        load_instance(tmp_path / "copy"),
        make_instance(**frames),
        make_instance(**frames_of(instance)),
        unpack_instance(pack_instance(instance), "copy"),
    ]
    assert [copy.digest for copy in copies] == [instance.digest] * 4


def test_only_an_instance_that_uses_them_changes_its_hash_and_format(tmp_path, line):
    def stored_format(instance):
        return json.loads(np.load(io.BytesIO(pack_instance(instance)))["texts"].tobytes())["format"]

    unused = {"requests": "id,origin,destination,time,riders,booked,cancelled\nr1,b,e,10,1,10,\nr2,c,e,50,2,,\n"}
    unused |= {"moves": MOVES, "traffic": TRAFFIC, "edge_times": EDGE_TIMES}
    plain = load_instance(write_tables(tmp_path / "plain", line_town() | unused))
    assert plain.digest == load_instance(line).digest
    assert stored_format(plain) == 1
    assert stored_format(load(tmp_path)) == 3


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("requests", REQUESTS + "r,a,b,9,,\ns,a,b,9,9.1,\n", ", row 3: booked '9.1' is later than the request's time"),
        ("requests", REQUESTS + "r,a,b,9,,\ns,a,b,9,soon,\n", ", row 3: booked 'soon' is not a time"),
        ("requests", REQUESTS + "r,a,b,9,-1,\n", ", row 2: booked '-1' is negative"),
        ("requests", REQUESTS + "r,a,b,9,,9\n", ", row 2: cancelled '9' is not later than the booking"),
        ("requests", REQUESTS + "r,a,b,9,5,5.04\n", ", row 2: cancelled '5.04' is not later than the booking"),
        ("requests", REQUESTS + "r,a,b,9,5,1e8\n", ", row 2: cancelled '1e8' is too large"),
        ("moves", MOVES + "1,w,a\n", ", row 2: vehicle 'w' is not the id of a vehicle"),
        ("moves", MOVES + "1,v,z\n", ", row 2: target 'z' is not the id of a node"),
        ("moves", MOVES + "9,v,a\n1,v,x\n", ", row 3: target 'x' is not a car node"),
        ("moves", MOVES + ",v,a\n", ", row 2: time is empty"),
        ("moves", "time,vehicle,node\n1,v,a\n", ": no column 'target'"),
        ("traffic", TRAFFIC + "0,0.09\n", ", row 2: factor '0.09' is not from 0.1 to 100"),
        ("traffic", TRAFFIC + "0,100.01\n", ", row 2: factor '100.01' is not from 0.1 to 100"),
        ("traffic", TRAFFIC + "0,1.125\n", ", row 2: factor '1.125' is not a multiple of 0.01"),
        ("traffic", TRAFFIC + "0,\n", ", row 2: factor is empty"),
        ("traffic", "time,from,to,factor\n0,a,b,2\n", ": a factor holds for all edges"),
        ("edge_times", EDGE_TIMES + "0,a,c,9\n", ", row 2: to 'c' is not the end of a car edge from 'a'"),
        ("edge_times", EDGE_TIMES + "0,a,a,9\n", ", row 2: to 'a' is not the end of a car edge from 'a'"),
        ("edge_times", EDGE_TIMES + "0,z,a,9\n", ", row 2: from 'z' is not the id of a node"),
        ("edge_times", EDGE_TIMES + "0,a,b,-9\n", ", row 2: seconds '-9' is negative"),
        ("edge_times", EDGE_TIMES + "9,b,c,1\n9,a,b,1e7\n1,a,b,9\n", ", row 3: seconds '1e7' is too large: with it"),
    ],
)
def test_a_bad_row_is_named(tmp_path, name, text, message):
    with pytest.raises(InputError, match=re.escape(f"{name}.csv{message}")):
        load(tmp_path, **{name: text})


def test_traffic_is_too_slow_only_if_its_parts_meet(tmp_path):
    closure = EDGE_TIMES + "100,a,b,1e6\n200,a,b,100\n"
    assert len(load(tmp_path, edge_times=closure, traffic=TRAFFIC + "0,50\n100,1\n200,50\n").traffic) == 3
    with pytest.raises(InputError, match=r"traffic\.csv, row 4: factor '50' is too large"):
        load(tmp_path, edge_times=closure, traffic=TRAFFIC + "0,50\n100,1\n199,50\n")


def test_one_search_clears_many_changes(tmp_path, monkeypatch):
    searches = []
    monkeypatch.setattr(Graph, "longest_path_bound", lambda graph: searches.append(graph) or 0)
    load(tmp_path, edge_times=EDGE_TIMES + "".join(f"{time},a,b,1e7\n" for time in range(500)))
    assert len(searches) == 1


def test_near_misses_are_pointed_out(tmp_path, caplog):
    town = line_town() | {"requests": "id,origin,destination,time,booking_time,booking_id\nr,a,b,9,5,7\n"}
    load_instance(write_tables(tmp_path, town | {"move": MOVES, "Edge-Times": EDGE_TIMES, "moved": "", "stops": ""}))
    assert [message.removeprefix(f"{tmp_path}/") for message in caplog.messages] == [
        "Edge-Times.csv is not read; if it holds the table edge_times, name it edge_times.csv",
        "move.csv is not read; if it holds the table moves, name it moves.csv",
        "requests.csv: the column 'booking_time' is not read; did you mean 'booked'?",
    ]


def test_a_booking_on_the_day_before_moves_time_zero_with_a_warning(tmp_path, caplog):
    instance = load(tmp_path, requests=REQUESTS + "r,a,b,2024-03-21 08:00,2024-03-20 20:00,\n")
    assert instance.booked.tolist() == [20 * 36_000]
    assert instance.requests.tolist() == [[0, 1, 32 * 36_000, 1]]
    assert "vehicles.csv, row 2: start '0' has no date, so it counts from 2024-03-20" in caplog.text


def test_a_table_of_traffic_replaces_both(tmp_path):
    instance = load(tmp_path)
    by_factor = read_traffic(pd.DataFrame({"time": ["1:00"], "factor": [1.1]}), instance)
    assert by_factor.traffic.tolist() == [[36_000, 110]]
    assert by_factor.edge_times is None
    (tmp_path / "jam.csv").write_text(EDGE_TIMES + "5,b,a,20\n5,c,c,1\n")
    by_edge = read_traffic(tmp_path / "jam.csv", instance)
    assert by_edge.edge_times.tolist() == [[50, 1, 0, 200], [50, 2, 2, 10]]
    assert by_edge.traffic is None
    with pytest.raises(InputError, match="has the columns time, factor or else time, from, to, seconds"):
        read_traffic(pd.DataFrame({"time": [0], "speed": [2]}), instance)


def test_dates_in_a_table_of_traffic_count_from_the_instances_first_day(tmp_path):
    instance = load(tmp_path, requests=REQUESTS + "r,a,b,2024-03-01 08:00+01:00,,\n")
    instance = unpack_instance(pack_instance(instance), "copy")

    def read(time):
        return read_traffic(pd.DataFrame({"time": [time], "factor": [2]}), instance).traffic.tolist()

    assert read("2024-03-02 00:00Z") == [[25 * 36_000, 200]]
    assert read("03/02/2024 00:00Z") == [[25 * 36_000, 200]]
    with pytest.raises(InputError, match=r"row 1: time .* is before the instance's first day, 2024-03-01"):
        read("2024-02-29 22:00Z")
    with pytest.raises(InputError, match="has no time zone"):
        read("2024-03-02 00:00")


def test_a_new_instance_leaves_no_table_of_the_earlier_one(tmp_path, cli):
    with staged_folder(tmp_path / "out") as stage:
        write_instance(load(tmp_path), stage)
    generate = "generate", "--nodes", 100, "--vehicles", 2, "--requests", 5, "--out", "out"
    assert cli(*generate).code == 0
    assert load_instance(tmp_path / "out").operations == {}

    (tmp_path / "out" / "traffic.csv").write_text(TRAFFIC + "0,2\n")
    assert "would displace traffic.csv, which taxishare didn't write" in cli(*generate).err


def test_a_run_never_changes_the_instance_whose_folder_it_writes_to(tmp_path, cli):
    digest = load(tmp_path).digest
    for _ in range(2):
        assert cli("run", "town", "--out", "town").code == 0
    assert load_instance("town").digest == digest

    (tmp_path / "town" / "moves.csv").unlink()
    ended = cli("run", "town", "--rebalance", "--out", "town")
    assert (ended.code, ended.out) == (2, "")
    assert "it holds an instance, which the run's moves.csv would change" in ended.err


def test_a_runs_moves_are_an_instances_table(tmp_path, cli):
    load(tmp_path, requests=REQUESTS)
    assert cli("run", "town", "--out", "day").code == 0
    again = load(tmp_path, moves=(tmp_path / "day" / "moves.csv").read_text())
    assert again.moves.tolist() == [[6000, 0, 1], [9000, 0, 3]]
