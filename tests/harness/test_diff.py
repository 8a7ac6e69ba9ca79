"""Explaining, shrinking and hunting, with backends that are wrong on purpose."""

import shlex
from pathlib import Path

import pytest

from helpers import write_tables
from taxishare import load_instance

FAULTS = {
    "wrong-tie": "only the tie order differs",
    "wrong-capacity": "infeasible: the capacity is passed",
    "wrong-bound": "dearer than the best",
}


@pytest.fixture
def town(line):
    """Each fault shows: two equal vehicles, a ride worth sharing, and then a group too large."""
    requests = "id,origin,destination,time,riders\nr0,a,a,0,1\nr1,b,e,10,1\nr2,c,e,50,2\nr3,b,e,5000,5\nr4,e,a,9000,1\n"
    vehicles = "id,location,capacity,start,end\nv,a,4,0,86400\nw,a,4,0,86400\nx,e,1,80000,86400\n"
    return write_tables(line, {"vehicles": vehicles, "requests": requests})


def replay(cli, out):
    (command,) = (line for line in out.splitlines() if line.startswith("  taxishare compare"))
    return cli(*shlex.split(command)[1:])


@pytest.mark.parametrize("backend", FAULTS)
def test_diff_explains_and_shrinks(cli, town, faulty, backend):
    cli("run", town, "--out", "good")
    cli("run", town, "--backend", backend, "--out", "bad")
    code, out, _ = cli("diff", "bad", "good", "--out", "case")
    assert code == 1 and "good is right" in out and "bad is wrong" in out and FAULTS[backend] in out
    assert "priced by the model: detour" in out and "as it stood" in out
    small = load_instance("case")
    assert len(small.requests) == (2 if backend == "wrong-bound" else 1) and len(small.vehicles) <= 2


def test_a_failing_compare_gives_a_command_that_fails_too(cli, town, faulty):
    code, out, _ = cli(
        "compare", town, "--backend", "wrong-capacity,tbb", "--repeats", 1, "--threads", 1, "--out", "out"
    )
    assert code == 1 and "first differ at request r3" in out and "DIFFER" in out
    assert "r3,walk" in Path("out/assignments.csv").read_text()
    again = replay(cli, out)
    assert again.code == 1 and "reference exhaustive, 1 thread is right" in again.out


@pytest.mark.parametrize("backend", FAULTS)
def test_verify_finds_each_fault(cli, faulty, backend):
    code, out, _ = cli("verify", "--backend", backend, "--seconds", 120, "--out", "case")
    assert code == 1 and FAULTS[backend] in out and len(load_instance("case").requests) <= 3


def test_verify_passes_a_right_backend_and_survives_a_crash(cli, faulty):
    assert "No difference" in cli("verify", "--backend", "tbb,cython", "--seconds", 1).out
    code, out, _ = cli("verify", "--backend", "crashes", "--out", "case")
    assert code == 1 and "crashed" in out and Path("case/nodes.csv").exists()


def test_equal_answers_in_another_spelling(cli, line):
    cli("run", line, "--out", "a")
    Path("b.csv").write_text(Path("a/assignments.csv").read_text().replace(".000", "").replace(",", ";"))
    assert cli("diff", "a", "b.csv").code == 0


def test_plain_files(cli, line):
    cli("run", line, "--out", "a")
    text = Path("a/assignments.csv").read_text()
    for name, content in {
        "a": text,
        "cheap": text.replace("800.000", "799.000"),
        "short": text[: text.index("r2")],
    }.items():
        Path(f"{name}.csv").write_text(content)
    assert "add --instance" in cli("diff", "a.csv", "cheap.csv").out
    assert (
        "states the cost 799.000, but the model gives 800.000"
        in cli("diff", "a.csv", "cheap.csv", "--instance", line).out
    )
    code, out, _ = cli("diff", "a.csv", "short.csv")
    assert code == 1 and "ends after 1 requests" in out
    assert cli("diff", "a.csv", line / "nodes.csv").code == 2


def test_other_settings_or_instances_are_told_first(cli, line, city):
    cli("run", line, "--out", "a")
    cli("run", line, "--stop-time", 30, "--out", "b")
    cli("run", city, "--out", "c")
    assert cli("diff", "a", "b").out.startswith("These runs have different settings: stop_time 60.0 and 30.0")
    assert cli("diff", "a", "c").out.startswith("These runs are of different instances")
