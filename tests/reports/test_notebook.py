"""Loading, importing, sweeping and reporting from a program."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from tiny_days import FULL_DAY, simulate, town

import taxishare
from helpers import line_town, osm_grid
from recording import RELEASED
from taxishare._simulation.driver import make_problem, network_for

TABLES = ("assignments", "trips", "routes", "moves")


def test_a_saved_run_comes_back_whole(cli):
    """Also with ids that a spreadsheet would run, or that pandas would read as a number."""
    tables = {name: text.replace("v,", "=v,").replace("r1,", "007,") for name, text in FULL_DAY.items()}
    run = simulate(tables)
    run.save("day")
    loaded = taxishare.load_run("day")
    for name in TABLES:
        assert_frame_equal(getattr(loaded, name), getattr(run, name))
    assert loaded.summary == run.summary and loaded.settings == run.settings
    assert loaded.instance.digest == run.instance.digest
    assert repr(loaded) == repr(run) == "<Run instance, 1 vehicle; 60.0% ride: 3 ride, 1 walk, 1 unserved, 1 cancelled>"
    loaded.save("copy")
    for name in TABLES:
        assert Path(f"copy/{name}.csv").read_text() == Path(f"day/{name}.csv").read_text()


def test_a_loaded_run_never_takes_the_answers_of_a_later_one(cli):
    simulate({}).save("day")
    loaded = taxishare.load_run("day")
    simulate({}, hard_limits=True).save("day")
    with pytest.raises(taxishare.InputError, match="has changed since the run was loaded"):
        _ = loaded.assignments


def test_a_released_run_gets_the_columns_and_totals_of_a_new_one():
    loaded = taxishare.load_run(RELEASED / "run")
    again = taxishare.simulate(loaded.instance, loaded.settings, threads=1)
    assert_frame_equal(loaded.trips, again.trips)
    assert loaded.summary["service"] == again.summary["service"] and loaded.moves.empty


@pytest.mark.parametrize(
    ("name", "right", "wrong", "told"),
    [
        ("trips", "r2,ride,,v,2,c", "r2,ride,,v,2,z", r"trips.csv, row 3: origin 'z' is not one of this run's"),
        ("trips", "r2,ride,,v", "r2,ride,,", "trips.csv, row 3: vehicle is empty"),
        ("routes", "v,start,a", "w,start,a", "routes.csv, row 2: vehicle 'w'"),
    ],
)
def test_an_edited_run_is_refused(cli, name, right, wrong, told):
    simulate({}).save("day")
    path = Path(f"day/{name}.csv")
    path.write_text(path.read_text().replace(right, wrong))
    with pytest.raises(taxishare.InputError, match=told):
        taxishare.load_run("day")


def test_an_instance_as_tables():
    instance = town(**FULL_DAY)
    tables = instance.tables()
    assert tables["requests"].iloc[-1].tolist() == ["r6", "b", "e", 5000, 1, 4000, 4500]
    assert tables["moves"].to_numpy().tolist() == [[1000, "v", "d"]]
    assert taxishare.make_instance(**tables).digest == instance.digest
    assert repr(instance).endswith("6 requests; with booked, cancelled, moves>")
    tables["nodes"].loc[0, "lat"] = 0
    assert instance.tables()["nodes"].lat[0] == 48


def test_what_a_backend_gets_prints_in_a_line():
    problem = make_problem(town(), taxishare.Settings(), network_for(town(), "labels"))
    assert repr(problem).startswith("<Problem: 5 nodes, 1 vehicles, Rules(radius=3000,")
    assert repr(problem.network) == "<Network: 5 nodes, 8 car arcs, 8 walk arcs, with labels>"
    assert repr(problem.car) == "<Graph: 5 nodes, 8 arcs>"


def test_a_matsim_import(cli):
    Path("network.xml").write_text(
        """<network><nodes><node id="a" x="0" y="0"/><node id="b" x="900" y="0"/></nodes><links>
        <link id="ab" from="a" to="b" length="900" freespeed="10" modes="car"/>
        <link id="ba" from="b" to="a" length="900" freespeed="10" modes="car"/></links></network>"""
    )
    Path("fleet.xml").write_text(
        '<vehicles><vehicle id="v" start_link="ab" t_0="0" t_1="900" capacity="4"/></vehicles>'
    )
    Path("plans.xml").write_text(
        """<population><person id="p"><plan><activity type="home" link="ab" end_time="00:01:00"/>
        <leg mode="drt"/><activity type="work" link="ba"/></plan></person></population>"""
    )
    files = {"network": "network.xml", "requests": "plans.xml", "vehicles": "fleet.xml"}
    requests = taxishare.import_matsim(out="town", on_links=True, **files).tables()["requests"]
    assert requests[["origin", "destination", "time"]].to_numpy().tolist() == [["ab", "ba", 60]]


def test_an_import_takes_the_flags_of_the_command(cli):
    Path("map.osm").write_text(osm_grid(3))
    trips = pd.DataFrame({"origin_lat": [48, 10], "origin_lon": 16, "destination_lat": 48.004, "destination_lon": 16})
    options = {"requests": trips.assign(wish="08:00"), "column": {"time": "wish"}, "drop_outside": True, "fleet": 2}
    instance = taxishare.import_osm("map.osm", "town", **options)
    assert instance.tables()["requests"].time.tolist() == [8 * 3600] and len(instance.tables()["vehicles"]) == 2
    with pytest.raises(taxishare.InputError, match="--fleet: '-1' is not a whole number"):
        taxishare.import_osm("map.osm", "town", fleet=-1)
    with pytest.raises(taxishare.InputError, match="--flet"):
        taxishare.import_osm("map.osm", "town", flet=1)


def test_a_sweep_of_an_instance_in_memory(cli):
    vehicles = line_town()["vehicles"] + "w,e,4,0,86400\n"
    grid = {"instance": town(vehicles=vehicles), "fleet": np.arange(2), "threads": 1}
    table = taxishare.sweep(grid, "out")
    assert table[["vehicles", "share_rides"]].to_numpy().tolist() == [[0, 0], [1, 1]]
    assert list(table) == list(pd.read_csv("out/sweep.csv"))
    with pytest.raises(taxishare.InputError, match="did you mean 'radius'"):
        taxishare.sweep(grid | {"raduis": 0}, "out")


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ({"share": 95}, "share must be above 0 and at most 1"),
        ({"vehicle": "w"}, "vehicle 'w' is not a vehicle"),
        ({"results": pd.DataFrame()}, "results must be runs or the paths of results, not a DataFrame"),
        ({"results": []}, "there is no result to draw"),
    ],
)
def test_a_report_refuses(cli, arguments, told):
    with pytest.raises(taxishare.InputError, match=told):
        taxishare.report(**{"results": simulate({}), "out": "out"} | arguments)
    assert not Path("out").exists()
