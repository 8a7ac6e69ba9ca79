"""The benchmarks' measurements, and the nightly on a real asv with made-up figures."""

import json
import runpy
import shutil
import subprocess
from importlib import import_module
from itertools import product
from pathlib import Path

import pandas as pd
import pytest

from helpers import ROOT, commit_all
from taxishare import load_instance
from taxishare._harness import suite
from taxishare._reports.history import read_history
from taxishare._tracking import commands, nightly, operations
from taxishare._tracking.clone import Clone
from taxishare._tracking.regressions import regressions

USUAL = {"total": 80, "pals": 10, "wrong_answers": 0, "peak_memory": 100, "first_call": 30, "with_moves": 2}


def results(version="1", **changes):
    rows = product([300, 900], (USUAL | changes).items())
    cells = [(metric, ("city", "tbb", "karri", 1, radius), version, value) for radius, (metric, value) in rows]
    return pd.DataFrame(cells, columns=["metric", "parameters", "version", "value"])


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({}, []),
        ({"total": 160, "pals": 40}, []),  # two nights' times say nothing
        ({"peak_memory": 130}, ["peak_memory rose"]),
        ({"first_call": 70}, ["first_call rose"]),
        (dict.fromkeys(USUAL, float("nan")) | {"wrong_answers": 3}, ["3 answers differ"]),
        (dict.fromkeys(USUAL, float("nan")), ["failed"]),
        ({"with_moves": 3.1}, ["with_moves rose from 2.0 to 3.1"]),
        ({"with_moves": float("nan"), "wrong_days": 1}, ["1 of the days"]),
        ({"with_moves": float("nan"), "wrong_days": float("nan")}, []),  # a commit from before the operations
        ({"with_traffic": 9}, []),  # the first commit that has the figure
        ({"version": "2", "peak_memory": 999}, []),
    ],
)
def test_alarms_from_asvs_results(changes, told):
    lines = regressions(results(), results(**changes))
    assert len(lines) == len(told) and all(text in line for text, line in zip(told, lines, strict=True))


def test_wrong_answers_get_no_time(cli, city, tmp_path):
    own = shutil.copytree(city, tmp_path / "own")
    cli("run", own, "--out", "run")
    answers = pd.read_csv("run/assignments.csv", dtype=str)
    answers.to_csv(own / "answers-r300.csv.gz", index=False)
    answers.to_csv(own / "answers-r0.csv.gz", index=False)
    figures = suite.simulations([[str(own)], ["tbb"], ["labels"], [1], [0, 300]], tmp_path, 1, tmp_path / "notes")
    wrong, right = figures.values()
    assert list(wrong) == ["wrong_answers"] and wrong["wrong_answers"] > 0
    assert right["wrong_answers"] == 0 and right["total"] > 0 and right["nodes_settled"] > 0
    (notes,) = (tmp_path / "notes").iterdir()
    assert json.loads(notes.read_text().splitlines()[0])["threading_layer"] == "oneTBB"


@pytest.mark.large
def test_each_operation_has_the_figure_that_asv_asks_for(city, monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    benchmark = import_module("benchmarks.operations").Operations()
    figures = operations.measure(load_instance(city), ["tbb"], 1) | {"not measured": {"radii": set()}}
    trackers = [name for name in dir(benchmark) if name.startswith("track_with_")]
    assert len(trackers) == 5 and all(getattr(benchmark, name)(figures, "tbb", "labels") > 0 for name in trackers)
    assert benchmark.track_wrong_days(figures, "tbb", "labels") == 0


def test_a_day_with_operations_needs_a_majority_for_its_answers():
    right, wrong, unsteady, failed = (operations.Rounds(answers=set(own)) for own in ("a", "b", "ab", [None]))
    assert operations.is_trusted(right, [right, right, wrong]) and operations.is_trusted(right, [right, failed])
    for one, others in (wrong, [right, right]), (right, [wrong]), (unsteady, [right, right]), (failed, [failed]):
        assert not operations.is_trusted(one, [one, *others])


def test_the_whole_command_is_timed_unless_it_fails(line, tmp_path, monkeypatch):
    monkeypatch.setattr(commands, "_ROUNDS", 1)
    works, fails = commands.whole_commands([str(line), str(tmp_path / "missing")]).values()
    assert works["whole_run"] > 0
    assert fails == {}


def test_a_commit_is_judged_by_its_own_answers(tmp_path):
    answers = tmp_path / "benchmarks" / "answers"
    answers.mkdir(parents=True)
    (answers / "answers-r300.csv.gz").write_text("for the old city")
    old = commit_all(tmp_path)
    for radius in 300, 900:
        (answers / f"answers-r{radius}.csv.gz").write_text("for the new city")
    commit_all(tmp_path)
    fetch_answers = runpy.run_path(ROOT / "benchmarks" / "_common.py")["fetch_answers"]
    assert fetch_answers(tmp_path, old, tmp_path) == [300]
    assert (tmp_path / "answers-r300.csv.gz").read_text() == "for the old city"


def test_history_follows_the_commits_not_their_dates(tmp_path):
    commits = [commit_all(tmp_path, f"2026-01-0{day}T00:00") for day in (3, 1, 2)]
    for commit, date in zip(commits, (3, 1, 2), strict=True):
        stored = {"commit_hash": commit, "date": date, "result_columns": ["result"], "results": {"track_x": [[1]]}}
        (tmp_path / f"{commit}.json").write_text(json.dumps(stored))
    assert read_history(sorted(tmp_path.glob("*.json"))).commit.tolist() == commits


BENCHMARK = """
class Dispatch:
    params = [["city"], ["tbb"], ["karri"], [1], [300]]
    param_names = ["instance", "backend", "algorithm", "threads", "radius"]
    def track_total(self, *parameters):
        return 80
"""


@pytest.fixture
def duelled(cli, tmp_path, monkeypatch):
    """Makes the test's folder a clone in which nothing is built. Lists the pairs of commits that were raced."""
    monkeypatch.setenv("HOME", str(tmp_path))
    Path(".gitignore").write_text("/.asv*\n/results\n__pycache__\n")
    Path("benchmarks").mkdir()
    Path("benchmarks/__init__.py").touch()
    Path("benchmarks/dispatch.py").write_text(BENCHMARK)
    config = json.loads((ROOT / "asv.conf.json").read_text())
    Path("asv.conf.json").write_text(json.dumps(config | {"environment_type": "existing"}))
    asv = Clone.asv
    pairs = []

    def without_building(clone, command, *words):
        if command == "run":
            words = *words[:-1], "--set-commit-hash", words[-1].removesuffix("^!")
        return asv(clone, command, *words)

    def duels(before, after):
        pairs.append((before, after))
        return ["phase pals is slower"] if "slow" in subprocess.check_output(["git", "show", after], text=True) else []

    monkeypatch.setattr(Clone, "asv", without_building)
    monkeypatch.setattr(Clone, "build", lambda clone, commit: commit)
    monkeypatch.setattr(nightly, "duels", duels)
    return pairs


def interrupt(*words, **more):
    raise KeyboardInterrupt


def test_an_alarm_outlasts_a_killed_night_and_a_rerun_and_is_then_over(cli, duelled, monkeypatch):
    commits = [commit_all(), commit_all()]
    assert cli("nightly", "--machine", "m").code == 0
    Path("kernel").write_text("slow")
    commits += [commit_all(), commit_all()]
    Path(".asv-machine.json").unlink()  # another runner, with another processor
    monkeypatch.setattr("asv.machine.Machine.get_defaults", lambda: {"machine": "new", "cpu": "another"})
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(nightly, "write_report", interrupt)
        cli("nightly", "--machine", "m")
    Path("results/m/broken.json").write_text("{")
    code, out, err = cli("nightly", "--machine", "m", "--night", "third")
    assert (code, out) == (1, f"{commits[2][:8]}: phase pals is slower\n") and "broken.json" in err
    assert cli("nightly", "--machine", "m", "--night", "third")[:2] == (code, out)
    assert cli("nightly", "--machine", "m", "--night", "fourth").code == 0
    assert duelled == [(commits[0], commits[1]), (commits[1], commits[2]), (commits[2], commits[3])]
    assert pd.read_csv(".asv/plots/history.csv").commit.tolist() == commits[1:]
    assert len(json.loads(Path(".asv/html/index.json").read_text())["graph_param_list"]) == 1


def test_the_history_branch_carries_results_and_state_to_another_checkout(tmp_path):
    def checkout(name):
        subprocess.run(["git", "clone", "-q", tmp_path / "origin", tmp_path / name], check=True)
        return tmp_path / name

    def history(folder, action):
        return subprocess.run([ROOT / ".ci" / "history", action, "m"], cwd=folder, capture_output=True).returncode

    def write(folder, name):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)

    (tmp_path / "origin").mkdir()
    commit_all(tmp_path / "origin")
    names = ["results/m/one.json", ".asv/nightly.json", "results/m/two.json"]
    for night, name in enumerate(names):
        folder = checkout(f"night-{night}")
        assert history(folder, "restore") == 0
        write(folder, name)
        assert history(folder, "save") == 0
    assert history(checkout("without-restoring"), "save") != 0
    last = checkout("last")
    assert history(last, "restore") == 0 and [(last / name).read_text() for name in names] == names
