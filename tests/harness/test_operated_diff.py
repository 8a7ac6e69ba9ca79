"""Explaining, shrinking and hunting on days with operations, with backends that err only with one of them."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from helpers import dispatch, write_tables
from taxishare import Settings, load_instance
from taxishare._cities.towns import random_town
from taxishare._formats.instance_writing import write_instance
from taxishare._harness.cases import Case
from taxishare._harness.explain import explain
from taxishare._harness.verify import cases_of
from taxishare._model.seam import ANSWER
from taxishare._simulation.outcomes import made_moves

FLAGS = "--radius", 0, "--no-walk-only"

# By backend: the one operation that its shrunk case keeps, and what the explanation shows of it.
FAULTS = {
    "wrong-booking": ("booked", ["then it stands there until 4900.0", "open 5000.0, request far booked for 5000.0"]),
    "wrong-cancelling": ("cancelled", ["request gone was cancelled at 20.0"]),
    "wrong-move": ("moves", ["moving to a, to arrive at 8400.0"]),
    "wrong-traffic": ("traffic", ["Traffic: factor 2; edges with a changed time: 1"]),
}


def write_day(line, *, books):
    """One vehicle meets each operation in turn."""
    requests = "id,origin,destination,time,booked,cancelled\ngone,d,e,10,,20\nnext,b,a,200,,\n"
    if books:
        requests += "far,b,e,5000,1000,\nsoon,b,a,1100,,\n"
    requests += "east,b,e,6000,,\nmet,c,b,8010,,\nslow,b,e,12000,,\n"
    tables = {
        "requests": requests,
        "moves": "time,vehicle,target\n8000,v,a\n20000,v,c\n",
        "traffic": "time,factor\n11000,2\n20000,1\n",
        "edge_times": "time,from,to,seconds\n11000,b,a,50\n",
    }
    return write_tables(line, tables)


@pytest.mark.parametrize(
    "backend", [name if name == "wrong-booking" else pytest.param(name, marks=pytest.mark.large) for name in FAULTS]
)
def test_diff_explains_and_shrinks(cli, line, faulty, backend):
    operation, shown = FAULTS[backend]
    day = write_day(line, books=operation == "booked")
    cli("run", day, *FLAGS, "--out", "good")
    cli("run", day, *FLAGS, "--backend", backend, "--out", "bad")
    code, out, _ = cli("diff", "bad", "good", "--out", "case")
    assert code == 1 and "good is right" in out and "bad is wrong" in out
    assert all(words in out for words in shown), out
    small = load_instance("case")
    assert list(small.operations) == [operation] and len(small.requests) <= 2
    cli("run", "case", *FLAGS, "--out", "good")
    cli("run", "case", *FLAGS, "--backend", backend, "--out", "bad")
    assert Path("good/assignments.csv").read_text() != Path("bad/assignments.csv").read_text()


@pytest.mark.large
def test_a_failing_compare_shrinks_a_policy_to_its_moves(cli, city, faulty):
    flags = *FLAGS, "--hard-limits", "--rebalance", "--threads", 1, "--repeats", 1
    code, out, _ = cli("compare", city, *flags, "--backend", "wrong-move,tbb", "--out", "out")
    assert code == 1 and "wrong-move exhaustive, 1 thread is wrong" in out
    (command,) = (line for line in out.splitlines() if line.startswith("  taxishare compare"))
    assert "--rebalance" not in command and len(load_instance("out/case").moves) == 1
    again = cli(*shlex.split(command)[1:])
    assert again.code == 1 and "reference exhaustive, 1 thread is right" in again.out


@pytest.mark.large
@pytest.mark.parametrize("backend", FAULTS)
def test_verify_finds_each_fault(cli, faulty, backend):
    code, out, _ = cli("verify", "--backend", backend, "--seconds", 120, "--out", "case")
    assert code == 1 and ", with operations" in out and "reference is right" in out
    assert load_instance("case").operations


def test_a_runs_moves_stand_in_for_its_policy(cli, line):
    """The run's instance has no moves, as with a policy of the user's own."""
    cli("run", line, *FLAGS, "--out", "still")
    cli("run", write_tables(line, {"moves": "time,vehicle,target\n0,v,b\n"}), *FLAGS, "--out", "moved")
    Path("moved/instance.npz").write_bytes(Path("still/instance.npz").read_bytes())
    Path("moved/summary.json").write_bytes(Path("still/summary.json").read_bytes())
    Path("other.csv").write_bytes(Path("still/assignments.csv").read_bytes())
    assert "moved is right" in cli("diff", "moved", "other.csv").out
    out = cli("diff", "moved", "still").out
    assert "moved: vehicle v to b, at 0.0 s" in out and "still: no further move" in out and "is wrong" not in out


def test_a_run_from_before_rebalancing_has_that_setting_off(cli, line):
    cli("run", line, "--out", "old")
    summary = json.loads(Path("old/summary.json").read_text())
    del summary["settings"]["rebalance"]
    Path("old/summary.json").write_text(json.dumps(summary))
    cli("run", line, "--stop-time", 30, "--out", "quick")
    cli("run", line, "--rebalance", "--out", "policy")
    assert "different settings: stop_time 30.0 and 60.0.\n" in cli("diff", "quick", "old").out
    assert "different settings: rebalance False and True.\n" in cli("diff", "old", "policy").out


def test_the_replay_leads_to_the_backends_answer():
    """Catches an event that the replay misses, or that it lets happen too early."""
    for seed in range(4):
        _, case, _ = cases_of(seed).values()
        result = dispatch(case.instance, case.settings, backend="tbb", threads=1)
        answers = result.decisions[:, ANSWER]
        for one in case, case.with_made_moves(made_moves(result)):
            told = explain(one.instance, one.settings, [("tbb", answers)], len(answers) - 1, cache=False)
            assert told.right == (True,), seed


def test_a_cut_case_that_is_valid_loads_as_it_is(tmp_path):
    """Catches a node that keeps its old number in a new table, and a cancellation before its booking."""
    valid = 0
    for seed in range(12):
        lot = np.random.default_rng(seed)
        case = Case(*random_town(seed, operations=True))
        old = case.instance
        case = case.with_bookings(lot.random(case.is_booked_ahead.sum()) < 0.5)
        case = case.with_nodes(lot.random(len(old.node_ids)) < 0.8)
        if not case.is_valid():
            continue
        valid += 1
        write_instance(case.instance, tmp_path)
        assert load_instance(tmp_path).digest == case.instance.digest, seed
        if old.moves is not None:
            assert (
                case.instance.node_ids[case.instance.moves[:, -1]].tolist() == old.node_ids[old.moves[:, -1]].tolist()
            )
    assert valid >= 5


def test_a_move_to_a_node_that_is_cut_off_is_not_valid(line):
    instance = load_instance(write_tables(line, {"moves": "time,vehicle,target\n0,v,e\n"}))
    case = Case(instance.with_requests(slice(0)), Settings())
    assert case.is_valid() and not case.with_nodes(np.array([True, True, False, False, True])).is_valid()
