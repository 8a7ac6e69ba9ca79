"""The benchmarks' measurements, the alarms, and the nightly on a real asv with made-up figures."""

import json
import shutil
import subprocess
from itertools import product
from pathlib import Path

import pandas as pd
import pytest

from helpers import ROOT
from taxishare._harness import nightly, suite
from taxishare._harness.regressions import regressions
from taxishare.backend import PHASES

USUAL = dict.fromkeys(PHASES, 10.0) | {"total": 80, "noise": 0.05, "share_noise": 0.03, "yardstick": 100}
USUAL |= {"nodes_settled": 500, "wrong_answers": 0}


def results(version="1", **changes):
    rows = product([300, 900], (USUAL | changes).items())
    cells = [(metric, ("city", "tbb", "karri", 1, radius), version, value) for radius, (metric, value) in rows]
    return pd.DataFrame(cells, columns=["metric", "parameters", "version", "value"])


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({}, []),
        (dict.fromkeys(PHASES, 18.0) | {"total": 144, "yardstick": 170}, []),
        ({"pals": 16, "total": 86, "share_noise": 0.3}, []),
        ({"pals": 16, "total": 86}, ["phase pals is slower"]),
        (dict.fromkeys(PHASES, 20.0) | {"total": 160}, ["the total is slower"]),
        ({"nodes_settled": 520}, ["nodes_settled rose"]),
        (dict.fromkeys(USUAL, float("nan")) | {"wrong_answers": 3}, ["3 answers differ"]),
        (dict.fromkeys(USUAL, float("nan")), ["failed"]),
        ({"version": "2", "pals": 99}, []),
    ],
)
def test_alarms(changes, told):
    lines = regressions(results(), results(**changes))
    assert len(lines) == len(told) and all(text in line for text, line in zip(told, lines, strict=True))


def test_wrong_answers_get_no_time(cli, city, tmp_path):
    own = shutil.copytree(city, tmp_path / "own")
    cli("run", own, "--out", "run")
    answers = pd.read_csv("run/assignments.csv", dtype=str)
    answers.to_csv(own / "answers-r300.csv.gz", index=False)
    answers.to_csv(own / "answers-r0.csv.gz", index=False)
    figures = suite.simulations([[str(own)], ["tbb"], ["labels"], [1], [0, 300]], tmp_path, 2, tmp_path / "notes")
    wrong, right = figures.values()
    assert list(wrong) == ["wrong_answers"] and wrong["wrong_answers"] > 0
    assert right["wrong_answers"] == 0 and right["total"] > 0 and right["nodes_settled"] > 0
    (notes,) = (tmp_path / "notes").iterdir()
    assert json.loads(notes.read_text().splitlines()[0])["threading_layer"] == "oneTBB"


BENCHMARK = """
import os, subprocess
class Dispatch:
    params = [["city"], ["tbb"], ["karri"], [1], [300]]
    param_names = ["instance", "backend", "algorithm", "threads", "radius"]
    def track_total(self, *parameters):
        return 80
    def track_nodes_settled(self, *parameters):
        command = ["git", "-C", os.environ["HOME"], "show", os.environ["TIMED"] + ":nodes"]
        return int(subprocess.check_output(command))
"""


def test_nightly_alarms_once_and_resumes(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("benchmarks").mkdir()
    Path("benchmarks/__init__.py").touch()
    Path("benchmarks/dispatch.py").write_text(BENCHMARK)
    config = json.loads((ROOT / "asv.conf.json").read_text())
    Path("asv.conf.json").write_text(json.dumps(config | {"environment_type": "existing"}))
    asv = nightly._Clone.asv

    def without_building(clone, *words):
        monkeypatch.setenv("TIMED", words[-1][:-2])
        return asv(clone, *([*words[:-1], "--set-commit-hash", words[-1][:-2]] if words[0] == "run" else words))

    def commit(nodes):
        Path("nodes").write_text(str(nodes))
        who = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        for words in ["init", "-q"], ["add", "nodes"], [*who, "commit", "-qm", "Change", "--allow-empty"]:
            subprocess.run(["git", *words], check=True)

    monkeypatch.setattr(nightly._Clone, "asv", without_building)
    commit(500)
    assert cli("nightly", "--machine", "m").code == 0
    commit(500)
    commit(700)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(nightly, "report", lambda *words, **more: (_ for _ in ()).throw(KeyboardInterrupt))
        cli("nightly", "--machine", "m")
    Path("results/m/broken.json").write_text("{")
    code, out, err = cli("nightly", "--machine", "m")
    assert code == 1 and len(out.splitlines()) == 1 and "nodes_settled rose" in out and "broken.json" in err
    assert Path(".asv/html/index.html").exists() and pd.read_csv(".asv/plots/history.csv").commit.nunique() == 3
    assert cli("nightly", "--machine", "m").code == 0
