"""Races between commits. The quick tests skip the compiler: their "build" is a copy of the installed packages."""

import json
import shutil
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

from helpers import ROOT, commit_all
from taxishare import Settings, load_instance
from taxishare._racing import builds
from taxishare._racing.entrants import Entrant
from taxishare._racing.heat import Track
from taxishare._simulation.choice import Selection, choose
from taxishare._tracking.duels import duel

FLAGS = "--backend", "tbb", "--algorithm", "labels", "--threads", 1, "--repeats", 2, "--out", "out"

# Appended to the backend: it reports twice the work, and if asked to, gives every ride a wrong cost.
ALTERED = """
_plain_engine = engine

class _Altered:
    def __init__(self, engine):
        self.stops = engine.stops
        self._engine = engine

    def dispatch(self, requests):
        batch = self._engine.dispatch(requests)
        batch.counters[:] *= 2
        batch.decisions[:, 6] += {cost_error}
        return batch

def engine(problem, options):
    return _Altered(_plain_engine(problem, options))
"""


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """Each commit holds only what to append to the backend tbb."""
    folder = tmp_path / "clone"
    (folder / "common" / "taxishare").mkdir(parents=True)
    built = []

    def install(source, packages, simd, left_out):
        built.append(source)
        for name in "taxishare", "taxishare_tbb":
            shutil.copytree(Path(import_module(name).__file__).parent, packages / name)
        with (packages / "taxishare_tbb" / "_backend.py").open("a") as backend:
            backend.write((source / "common" / "taxishare" / "addition").read_text())

    def commit(addition):
        (folder / "common" / "taxishare" / "addition").write_text(addition)
        return commit_all(folder)

    monkeypatch.setattr(builds, "_install", install)
    monkeypatch.setenv("TAXISHARE_CACHE", str(tmp_path / "cache"))
    return folder, commit, built


def test_the_other_commits_own_code_runs_and_is_built_once(cli, city, clone):
    folder, commit, built = clone
    other = commit(ALTERED.format(cost_error=0))
    code, out, _ = cli("compare", city, "--against", "HEAD", "--repo", folder, *FLAGS)
    assert code == 0 and "identical" in out and "nodes_settled went from" in out
    runs = json.loads(Path("out/compare.json").read_text())["runs"]
    work = {run["provenance"]["commit"] == other: run["counters"]["nodes_settled"] for run in runs}
    assert work[True] == 2 * work[False] > 0
    (rivals,) = pd.read_csv("out/rivals.csv").itertuples()
    assert (rivals.subject, rivals.rival, rivals.method) == ("tbb", f"tbb at {other[:7]}", "lockstep")
    assert rivals.pd_ratio_low < rivals.pd_ratio < rivals.pd_ratio_high

    (folder / "README.md").write_text("Only the docs change.")
    builds.build_commit(folder, commit_all(folder), built[0].parents[1], ["tbb"])
    assert len(built) == 1


def test_the_model_judges_between_commits(cli, city, clone):
    folder, commit, _ = clone
    commit(ALTERED.format(cost_error=100))
    assert cli("compare", city, "--against", "HEAD", "--repo", folder, *FLAGS).code == 1
    table = pd.read_csv("out/compare.csv")
    assert table.status[table.build.notna()].tolist() == ["differs"]
    assert table.status[table.build.isna()].tolist() == ["ok"]


def test_a_duel_tells_changed_answers_and_more_work(city, clone, tmp_path, monkeypatch):
    folder, commit, _ = clone
    monkeypatch.setattr("taxishare._tracking.duels.FEWEST_ROUNDS", 1)
    build = builds.build_commit(folder, commit(ALTERED.format(cost_error=100)), tmp_path / "builds", ["tbb"])
    setup = choose(Selection(backend="tbb", threads=1))
    with Track(load_instance(city), Settings()) as track:
        lines = duel(track, Entrant(setup), Entrant(setup, build))
    assert lines[0] == "120 answers differ" and lines[1].startswith("nodes_settled rose")


@pytest.mark.large
def test_a_commit_that_races_no_operations_is_refused_such_a_day(cli, line, clone, tmp_path):
    folder, commit, _ = clone
    commit("")
    words = "compare", line, "--traffic", 2, "--against", "HEAD", "--repo", folder, *FLAGS
    code, out, _ = cli(*words)
    assert code == 0 and "identical, in 2 setups" in out
    (module,) = tmp_path.glob("cache/builds/*/packages/taxishare/_racing/operated.py")
    module.unlink()
    code, _, err = cli(*words)
    assert code == 2 and "races no day with traffic" in err


def test_an_unknown_commit_or_clone_is_refused_at_once(cli, city, clone, tmp_path):
    folder, commit, built = clone
    commit("")
    code, _, err = cli("compare", city, "--against", "nothing", "--repo", folder, *FLAGS)
    assert code == 2 and "'nothing' is not a commit" in err
    code, _, err = cli("compare", city, "--against", "HEAD", "--repo", city, *FLAGS)
    assert code == 2 and "not a git clone" in err and not built


@pytest.mark.large
@pytest.mark.skipif(not builds.git(ROOT, "cat-file", "-t", "00644af"), reason="this clone lacks the first release")
def test_against_the_first_release(cli, city):
    code, out, _ = cli("compare", city, "--against", "00644af", "--repo", ROOT, *FLAGS)
    assert code == 0 and "tbb at 00644af" in out and "identical" in out
