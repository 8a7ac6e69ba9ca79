"""The commands `run` and `generate`, and what all commands share."""

import json
import signal
import subprocess
import time
from pathlib import Path

import pytest

from helpers import ALGORITHMS, BACKENDS, COMMAND, line_town, read_text_table, write_tables
from taxishare._reference.search import Reference
from taxishare._simulation import choice, driver


def summary(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text())


def test_the_run_folder(cli, line):
    code, out, _ = cli("run", line, "--out", "out")
    assert code == 0 and "tbb labels" in out
    assert Path("out/assignments.csv").read_text().splitlines() == [
        "request,outcome,vehicle,pickup,dropoff,pickup_after,dropoff_after,cost,reason",
        "r1,ride,v,b,e,0,0,980.000,",
        "r2,ride,v,c,e,1,2,800.000,",
    ]
    stored = summary()
    assert (stored["format_version"], stored["requests"], stored["threading_layer"]) == (1, 2, "oneTBB")
    assert stored["dispatch_seconds"] > 0 and len(stored["phases_us"]) == 8 and stored["simd"]
    assert stored["instance_hash"] and stored["settings_hash"]
    assert all(stored["provenance"][key] for key in ("commit", "processor", "libraries"))


@pytest.mark.parametrize("empty", ["requests", "vehicles", "walk_edges"])
@pytest.mark.parametrize("backend", BACKENDS)
def test_empty_tables_are_valid(cli, line, empty, backend):
    write_tables(line, {empty: line_town()[empty].splitlines()[0]})
    outcomes = {"requests": [], "vehicles": ["walk"] * 2, "walk_edges": ["ride"] * 2}[empty]
    for algorithm in ALGORITHMS:
        assert cli("run", line, "--backend", backend, "--algorithm", algorithm, "--out", "out").code == 0
        assert read_text_table("out/assignments.csv").outcome.tolist() == outcomes


@pytest.mark.parametrize("empty", ["requests", "vehicles", "walk_edges"])
def test_empty_tables_can_be_reported(cli, line, empty, no_pictures):
    write_tables(line, {empty: line_town()[empty].splitlines()[0]})
    assert cli("run", line, "--out", "out").code == 0
    assert cli("report", "out", "--out", "report").code == 0


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        ("--radius -5", "'-5'"),
        ("--tau 0.005", "--tau must be a multiple of 0.01, not '0.005'"),
        ("--gamma-trip 1e9", "'1e9'"),
        ("--threads 0", "'0'"),
        ("--bundle 7", "7"),
        ("--backend tbbb", "--backend 'tbbb' is unknown; did you mean 'tbb'?"),
        ("--algorithm labels --pd ch", "--pd 'ch' is not offered"),
        ("--backend reference --threads 2", "runs on one thread"),
        ("--stops nowhere.csv", "nowhere.csv"),
        ("--out line/nodes.csv", "--out 'line/nodes.csv': line/nodes.csv is a file"),
    ],
)
def test_bad_flags(cli, line, flags, told):
    code, _, err = cli("run", line, "--out", "out", *flags.split())
    assert code == 2 and told in err


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--preset loud", {"algorithm": "karri", "last_stop": "dijkstra", "radius": 0, "tau": 0, "walk_only": False}),
        ("--preset ka", {"threads": 1, "last_stop": "collective"}),
        ("--preset p --threads 3", {"threads_asked": 3, "last_stop": "individual"}),
        ("--last-stop dijkstra --preset ka+p", {"last_stop": "dijkstra"}),
        ("--preset loud --radius 60 --walk-only --algorithm labels", {"radius": 60, "walk_only": True, "tau": 0}),
        ("--limit 1", {"requests": 1}),
    ],
)
def test_presets_and_the_flags_that_beat_them(cli, line, flags, expected):
    assert cli("run", line, "--out", "out", *flags.split()).code == 0
    assert expected.items() <= (summary() | summary()["settings"]).items()


def test_the_next_backend_runs_and_says_why(cli, line, monkeypatch, faulty):
    monkeypatch.setattr(choice, "BUILT_IN", ("unloadable", "cython"))
    code, out, err = cli("run", line, "--out", "out")
    assert code == 0 and "backend cython" in out and "faulty_and_missing" in err


def test_a_second_run_keeps_the_first(cli, line):
    cli("run", line, "--out", "out")
    first = Path("out/assignments.csv").read_text()
    cli("run", line, "--limit", 1, "--out", "out")
    assert [path.read_text() for path in Path("out/.earlier").glob("*/assignments.csv")] == [first]


def test_ctrl_c_leaves_earlier_results_whole(cli, line, tmp_path):
    cli("run", line, "--out", "out")
    cli("generate", "--nodes", 3000, "--requests", 50_000, "--out", "busy")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    command = [*COMMAND, "run", "busy", "--radius", "1500", "--pd", "ch", "--out", "out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert "requests" in process.stdout.readline()
        time.sleep(1.5)
        process.send_signal(signal.SIGINT)
        err = process.communicate(timeout=20)[1]
    assert process.returncode == 130 and "Traceback" not in err
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


def test_help_and_version(cli):
    commands = "run", "compare", "diff", "verify", "generate", "import osm", "import matsim", "fetch", "report"
    for command in (*commands, "sweep", "reproduce", "nightly"):
        code, out, _ = cli(*command.split(), "--help")
        assert code == 0 and f"examples:\n  taxishare {command}" in out
    assert "numba 0." in cli("--version").out


def test_a_run_records_the_team_that_ran(cli, line, monkeypatch):
    monkeypatch.setattr(driver, "start_engine", lambda problem, setup: Shorthanded(problem))
    code, _, err = cli("run", line, "--threads", 4, "--out", "out")
    assert code == 0 and "only 3 of the 4 threads" in err
    assert (summary()["threads"], summary()["threads_asked"]) == (3, 4)


class Shorthanded(Reference):
    def team(self):
        return 3
