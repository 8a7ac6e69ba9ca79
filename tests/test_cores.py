"""How many cores a process counts, and how many threads it starts by default."""

import ctypes.util
import json
import os
import subprocess
import sys

import pytest

from helpers import BACKENDS
from taxishare._runtime import cores
from taxishare._simulation.choice import Selection, choose

LIMITS = ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "OMP_THREAD_LIMIT")


@pytest.fixture
def eight_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: set(range(8)))
    monkeypatch.setattr(cores, "cpu_quota", lambda: None)
    for name in LIMITS:
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize("name", LIMITS)
@pytest.mark.parametrize(("text", "threads"), [("3", 3), (" 4,2", 4), ("64", 8), ("", 8), ("0", 8), ("many", 8)])
def test_the_environment_limits_the_default_only(eight_cores, monkeypatch, name, text, threads):
    monkeypatch.setenv(name, text)
    assert (cores.default_threads(), cores.usable_cores()) == (threads, 8)


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_least_limit_holds_for_every_backend(eight_cores, monkeypatch, backend):
    assert choose(Selection(backend=backend)).options.threads == 8
    monkeypatch.setenv("OMP_NUM_THREADS", "5")
    monkeypatch.setenv("OMP_THREAD_LIMIT", "3")
    assert choose(Selection(backend=backend)).options.threads == 3
    assert choose(Selection(backend=backend, threads=6)).options.threads == 6


@pytest.mark.parametrize(("quota", "expected"), [(0.2, 1), (2.0, 2), (2.5, 3), (100.0, 8)])
def test_a_quota_is_rounded_up(eight_cores, monkeypatch, quota, expected):
    monkeypatch.setattr(cores, "cpu_quota", lambda: quota)
    assert cores.usable_cores() == expected


VERSION_1 = {"cpu.cfs_quota_us": "150000", "cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("groups", "root", "file_system", "files", "quota"),
    [
        ("0::/", "/", "cgroup2", {"cpu.max": "150000 100000"}, 1.5),
        ("0::/", "/", "cgroup2", {"cpu.max": "max 100000"}, None),
        ("0::/pod/job", "/", "cgroup2", {"pod/cpu.max": "200000 100000", "pod/job/cpu.max": "max 100000"}, 2),
        ("0::/pod/job", "/", "cgroup2", {"pod/cpu.max": "400000 100000", "pod/job/cpu.max": "50000 50000"}, 1),
        ("0::/mine", "/", "cgroup2", {"other/cpu.max": "100000 100000"}, None),
        ("5:cpuset:/\n4:cpu,cpuacct:/docker/abc", "/docker/abc", "cgroup", VERSION_1, 1.5),
        ("4:cpu,cpuacct:/", "/docker/abc", "cgroup", VERSION_1, 1.5),
        ("4:cpu:/", "/", "cgroup", VERSION_1 | {"cpu.cfs_quota_us": "-1"}, None),
    ],
)
def test_quotas_of_control_groups(tmp_path, groups, root, file_system, files, quota):
    mount = tmp_path / "mount"
    for name, text in files.items():
        (mount / name).parent.mkdir(parents=True, exist_ok=True)
        (mount / name).write_text(text + "\n")
    (tmp_path / "cgroup").write_text(groups + "\n")
    mounts = f"20 1 8:1 / / rw - ext4 /dev/root rw\n30 20 0:26 {root} {mount} rw shared:4 - {file_system} cgroup rw\n"
    (tmp_path / "mountinfo").write_text(mounts)
    assert cores.cpu_quota(tmp_path) == quota


def test_a_system_without_control_groups_has_no_quota(tmp_path):
    assert cores.cpu_quota(tmp_path) is None


COUNT_AFTER_LOADING = """
import ctypes, json, subprocess, sys
{first}
from taxishare._simulation.choice import load_backend
from taxishare.backend import usable_cores

before = usable_cores()
load_backend("cython")
child = subprocess.check_output([sys.executable, "-c", "import os; print(len(os.sched_getaffinity(0)))"])
print(json.dumps([before, usable_cores(), int(child)]))
"""


@pytest.mark.skipif(cores.usable_cores() < 2, reason="binding to one core changes nothing on one core")
@pytest.mark.parametrize(
    ("variable", "value", "first"),
    [
        ("OMP_PROC_BIND", "true", ""),
        ("OMP_PLACES", "threads(1)", ""),
        pytest.param(
            "OMP_PROC_BIND",
            "true",
            "ctypes.CDLL('libgomp.so.1')",
            marks=pytest.mark.skipif(not ctypes.util.find_library("gomp"), reason="GNU OpenMP is not installed"),
        ),
    ],
)
def test_binding_by_openmp_costs_no_cores(variable, value, first):
    """OpenMP binds the thread that loads it, whether we load it or another library did before us."""
    command = [sys.executable, "-c", COUNT_AFTER_LOADING.format(first=first)]
    output = subprocess.check_output(command, env=os.environ | {variable: value})
    assert json.loads(output) == [cores.usable_cores(), cores.usable_cores(), len(os.sched_getaffinity(0))]


def test_an_affinity_mask_is_respected():
    code = (
        "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]);"
        "from taxishare._runtime.cores import default_threads; print(default_threads())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "1\n"
