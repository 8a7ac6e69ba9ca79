"""Races and sweeps on days with operations, and what is left out of them or refused."""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from helpers import ROOT, dispatch, line_town, write_tables
from taxishare import Settings, load_instance
from taxishare._cities.operations import with_operations
from taxishare._formats.instance_writing import write_instance
from taxishare._racing.entrants import Entrant
from taxishare._racing.heat import Track
from taxishare._racing.operated import RacedDay
from taxishare._simulation.choice import Selection, choose
from taxishare._simulation.driver import make_problem

QUICK = "--threads", 1, "--repeats", 1, "--out", "out"
BOOKED = {"requests": "id,origin,destination,time,booked\nr1,b,e,1000,10\n"}
FEATURES = {
    "bookings ahead": (BOOKED, []),
    "cancellations": ({"requests": "id,origin,destination,time,cancelled\nr1,b,e,10,20\n"}, []),
    "moves": ({"moves": "time,vehicle,target\n0,v,c\n"}, []),
    "traffic": ({"edge_times": "time,from,to,seconds\n0,a,b,7\n"}, []),
    "rebalancing": ({}, ["--rebalance"]),
}


@pytest.fixture(scope="module")
def eventful(city, tmp_path_factory):
    folder = tmp_path_factory.mktemp("instances") / "eventful"
    kinds = {"booked_share": 0.3, "cancelled_share": 0.2, "moves": 30, "traffic_changes": 6, "jams": 2}
    write_instance(with_operations(load_instance(city), **kinds), folder)
    return folder


@pytest.fixture
def old_backend(monkeypatch):
    """Registers door-to-door, which was written against the first release."""
    folder = ROOT / "tests" / "released" / "plugin"
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)


def test_a_heat_gives_the_day_that_a_run_gives(eventful):
    instance = load_instance(eventful)
    settings = Settings(rebalance=True, hard_limits=True)
    entrant = Entrant(choose(Selection(backend="tbb", threads=1)))
    with Track(instance, settings, slice_requests=7) as track:
        raced = track.run([entrant]).results[entrant]
    alone = dispatch(instance, settings, backend="tbb", threads=1)
    for name in "decisions", "stops", "counters":
        np.testing.assert_array_equal(getattr(raced, name), getattr(alone, name))
    for name in "cancelled", "moves", "ends_a_move":
        assert getattr(alone.happenings, name).any()
        np.testing.assert_array_equal(getattr(raced.happenings, name), getattr(alone.happenings, name))
    assert raced.happenings.traffic_seconds > 0


@pytest.mark.large
def test_a_sweeps_totals_are_those_of_a_run(cli, eventful):
    """Two setups take turns in a heat."""
    Path("grid.toml").write_text(f'instance = "{eventful}"\nrebalance = true\nbackend = ["tbb", "cython"]\nthreads = 1')
    assert cli("sweep", "grid.toml", "--out", "sweep").code == 0
    assert cli("run", eventful, "--rebalance", "--out", "run").code == 0
    alone = json.loads(Path("run/summary.json").read_text())
    first, second = (json.loads(path.read_text()) for path in Path("sweep/runs").iterdir())
    assert first["heat"] == second["heat"]
    assert first["service"] == second["service"] == alone["service"]
    assert first["answers_hash"] == alone["answers_hash"]


def test_each_change_of_traffic_gives_a_sign_of_life(tmp_path):
    traffic = "time,factor\n" + "".join(f"{second},{1 + second % 2}\n" for second in range(11, 41))
    instance = load_instance(write_tables(tmp_path / "line", line_town() | {"traffic": traffic}))
    signs = []
    problem = make_problem(instance, Settings(), None)
    day = RacedDay(instance, Settings(), problem, choose(Selection(backend="reference")), lambda: signs.append(1))
    day.dispatch(slice(0, 2))
    assert len(signs) == 1 + 30


def test_by_default_a_race_leaves_out_what_cannot_take_the_day(cli, line, old_backend, monkeypatch):
    monkeypatch.setattr("taxishare._cli.racing.default_backends", lambda: ["tbb", "cython", "door-to-door"])
    monkeypatch.setattr("taxishare._harness.comparison.draw", lambda *arguments: None)  # the plots take longest
    code, out, _ = cli("compare", write_tables(line, BOOKED), *QUICK)
    assert code == 0
    assert "The algorithm karri of tbb, cython is left out: it takes no bookings ahead" in out
    assert "The algorithm in-turn of door-to-door is left out" in out
    assert pd.read_csv("out/compare.csv").algorithm.tolist() == ["labels", "labels"]


@pytest.mark.parametrize("named", [("--algorithm", "karri,labels"), ("--pd", "ch"), ("--preset", "ka")])
def test_a_race_refuses_karri_by_name_on_a_day_with_bookings(cli, line, named):
    code, _, err = cli("compare", write_tables(line, BOOKED), "--backend", "tbb", *named, *QUICK)
    assert code == 2 and "karri takes no bookings ahead" in err and not Path("out").exists()


@pytest.mark.parametrize("feature", FEATURES)
def test_a_backend_of_the_first_release_is_refused_each_feature(cli, line, old_backend, feature):
    tables, flags = FEATURES[feature]
    write_tables(line, tables)
    Path("grid.toml").write_text(
        f'instance = "{line}"\nbackend = "door-to-door"\nrebalance = {json.dumps(bool(flags))}'
    )
    for command in (
        ("run", line, *flags, "--backend", "door-to-door", "--out", "out"),
        ("compare", line, *flags, "--backend", "door-to-door", *QUICK),
        ("sweep", "grid.toml", "--out", "out"),
    ):
        code, _, err = cli(*command)
        assert code == 2 and f"door-to-door with the algorithm in-turn takes no {feature}," in err
        assert not Path("out").exists()


@pytest.mark.parametrize("feature", FEATURES)
def test_the_authors_program_is_refused_each_feature(cli, line, feature):
    tables, flags = FEATURES[feature]
    code, _, err = cli("compare", write_tables(line, tables), *flags, "--karri", sys.executable, *QUICK)
    assert code == 2 and f"KaRRi takes no {feature}," in err


def test_a_heat_records_a_setup_that_cannot_take_the_day(line):
    entrant = Entrant(choose(Selection(backend="tbb", algorithm="karri", threads=1)))
    with Track(load_instance(write_tables(line, BOOKED)), Settings()) as track:
        assert "takes no bookings ahead" in str(track.run([entrant]).failures[entrant])
