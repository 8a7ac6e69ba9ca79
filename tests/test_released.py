"""Our two promises about release 00644af: what was written against it runs, and what it stored opens."""

import json
import os
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest

from helpers import line_town, write_tables
from recording import RELEASED, flags_of, public_names
from taxishare._cli.main import make_parser

INTERFACE = json.loads((RELEASED / "interface.json").read_text())

pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.fixture
def stored(cli):
    """A copy in the test's folder, since commands write beside what they read."""
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)


def read_json(path):
    return json.loads(Path(path).read_text())


def test_a_program_prints_the_same(monkeypatch, capsys):
    monkeypatch.chdir(RELEASED)
    runpy.run_path("program.py")
    assert capsys.readouterr().out == (RELEASED / "program.txt").read_text()


@pytest.fixture
def case(cli, monkeypatch):
    """Registers the backend door-to-door, and gives the arguments of a case in which it is exact."""
    monkeypatch.syspath_prepend(RELEASED / "plugin")
    monkeypatch.setenv("PYTHONPATH", str(RELEASED / "plugin"), prepend=os.pathsep)
    requests = "id,origin,destination,time\nr1,b,e,10\nr2,d,a,2000\nr3,c,b,4000\n"
    write_tables(Path("line"), line_town() | {"requests": requests})
    return "line", "--radius", 0, "--no-walk-only"


def test_a_backend_runs(cli, case):
    """It has no `team`, so it counts as running on the threads that were asked for."""
    assert cli("run", *case, "--backend", "door-to-door", "--threads", 3, "--out", "theirs").code == 0
    assert cli("run", *case, "--out", "ours").code == 0
    assert read_json("theirs/summary.json")["threads"] == 3
    for name in ("assignments.csv", "trips.csv", "routes.csv"):
        assert Path("theirs", name).read_text() == Path("ours", name).read_text()


@pytest.mark.large
def test_a_backend_races(cli, case):
    race = "compare", *case, "--backend", "door-to-door,tbb", "--threads", 1, "--repeats", 1, "--out", "race"
    assert cli(*race).code == 0 and read_json("race/compare.json")["identical"]


def test_every_flag_is_still_taken():
    now = flags_of(make_parser())
    for name, then in INTERFACE["flags"].items():
        assert name in now
        assert now[name]["takes_value"] == then["takes_value"], name
        assert then["required"] or not now[name]["required"], name
        assert not now[name]["choices"] or set(then["choices"]) <= set(now[name]["choices"]), name
    commands = {name.rpartition(" ")[0] for name in INTERFACE["flags"]}
    added = [name for name in now.keys() - INTERFACE["flags"].keys() if name.rpartition(" ")[0] in commands]
    assert [name for name in added if now[name]["required"]] == []


def test_every_public_name_is_still_there():
    """A parameter or column may be added only at the end, and only with a default."""
    now = public_names()
    for name, then in INTERFACE["names"].items():
        assert now[name][: len(then)] == then, name
        added = [one for one in now[name][len(then) :] if isinstance(one, dict)]
        assert not any(parameter["required"] for parameter in added), name


def test_a_run_keeps_its_hashes_and_answers(cli, stored):
    assert cli("run", "town", "--radius", 200, "--tau", 0.5, "--out", "again").code == 0
    then, now = read_json("run/summary.json"), read_json("again/summary.json")
    for key in ("instance_hash", "settings_hash", "answers_hash"):
        assert now[key] == then[key]
    assert then["service"].items() <= now["service"].items()
    for name in ("assignments.csv", "trips.csv", "routes.csv"):
        table = pd.read_csv(f"run/{name}")
        pd.testing.assert_frame_equal(pd.read_csv(f"again/{name}")[table.columns], table)
    code, out, err = cli("diff", "run", "again")
    assert (code, out, err) == (0, "The assignments are identical: 30 requests.\n", "")


def test_a_sweep_resumes_without_running_again(cli, stored):
    """Catches a change to the ids of its runs."""
    before = {path: path.read_bytes() for path in Path("sweep/runs").iterdir()}
    table = pd.read_csv("sweep/sweep.csv")
    assert cli("sweep", "grid.toml", "--out", "sweep").code == 0
    assert {path: path.read_bytes() for path in Path("sweep/runs").iterdir()} == before
    kept = ["id", "backend", "threads", "radius", "status", "us_per_request", "answers_hash", "rides"]
    pd.testing.assert_frame_equal(pd.read_csv("sweep/sweep.csv")[kept], table[kept])


@pytest.mark.parametrize(
    ("folder", "table", "rows"), [("run", "map", 1), ("race", "speedup", 4), ("sweep", "service", 2)]
)
def test_stored_results_are_reported(cli, stored, folder, table, rows):
    code, _, err = cli("report", folder, "--out", "report")
    assert code == 0 and "skipped" not in err
    assert len(pd.read_csv(f"report/{table}.csv")) >= rows
