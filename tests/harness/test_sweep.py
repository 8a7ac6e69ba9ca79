import json
import os
import re
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import psutil
import pytest

from helpers import COMMAND


def grid(city, text):
    Path("grid.toml").write_text(f'instance = "{city}"\n{text}')
    return "sweep", "grid.toml", "--out", "out"


def test_a_grid_its_table_and_resuming(cli, city):
    words = grid(city, 'fleet = [1, 4]\nradius = [0, 300]\n[[grid]]\npreset = "ka"\n[[grid]]\nthreads = 1')
    assert cli(*words).code == 0
    table = pd.read_csv("out/sweep.csv")
    assert len(table.drop_duplicates(["vehicles", "radius", "algorithm"])) == len(table) == 8
    assert table.answers_hash.nunique() == 4 and (table.speedup[table.algorithm == "karri"] == 1).all()
    first, second, *others = sorted(Path("out/runs").iterdir())
    kept = [path.read_bytes() for path in others]
    first.unlink()
    second.write_text(second.read_text()[:99])
    assert "6 are done already" in cli(*words).out
    assert [path.read_bytes() for path in others] == kept and len(pd.read_csv("out/sweep.csv")) == 8
    assert set(pd.read_csv("out/sweep.csv").method) == {"lockstep"}
    assert cli("report", "out", "--out", "plots").code == 0
    assert pd.read_csv("plots/service.csv").groupby("vehicles").mean_wait_seconds.mean().is_monotonic_decreasing


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("raduis = [1]", "unknown key 'raduis'; did you mean 'radius'?"),
        ('radius = ["far"]', "radius must be a number"),
        ("fleet = 5", "more than the 4 vehicles"),
        ('algorithm = ["karri", "labels"]\npd = "ch"', "--pd 'ch' is not offered"),
        ('backend = "tbb"\nalgorithm = "karri"\nbook_ahead = [0, 600]', "karri takes no bookings ahead"),
        ("radius = [", "not a TOML file"),
    ],
)
def test_refusals_come_before_any_run(cli, city, text, told):
    code, _, err = cli(*grid(city, text))
    assert code == 2 and told in err and not Path("out").exists()


def test_a_failed_run_is_recorded(cli, city, faulty):
    assert cli(*grid(city, 'backend = ["crashes", "tbb"]')).code == 1
    table = pd.read_csv("out/sweep.csv")
    assert table.status.tolist() == ["failed", "ok"] and "crashed" in table.error[0]


@pytest.mark.parametrize(
    ("backends", "statuses"),
    [(["wrong-bound", "reference"], ["differs", "ok"]), (["wrong-bound", "tbb"], ["differs", "differs"])],
)
def test_the_reference_is_never_blamed_and_a_tie_clears_nobody(cli, city, faulty, backends, statuses):
    assert cli(*grid(city, f"backend = {json.dumps(backends)}")).code == 1
    assert pd.read_csv("out/sweep.csv").status.tolist() == statuses


def test_a_setup_added_later_takes_turns_with_the_earlier_ones(cli, city):
    assert cli(*grid(city, 'backend = "tbb"\nthreads = 1\nrepeats = 2')).code == 0
    earlier = {path: path.read_bytes() for path in Path("out/runs").iterdir()}
    assert cli(*grid(city, 'backend = ["tbb", "cython"]\nthreads = 1\nrepeats = 2')).code == 0
    added = pd.read_csv("out/sweep.csv").query("backend == 'cython'")
    assert set(added.method) == {"lockstep"} and (added.speedup_low < added.speedup_high).all()
    assert all(path.read_bytes() == content for path, content in earlier.items())


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_killed_worker_loses_nothing(cli, city, tmp_path):
    with ExitStack() as stack:

        def start(*words, **more):
            process = stack.enter_context(subprocess.Popen([str(word) for word in words], **more))
            stack.callback(process.kill)
            return process

        dask, quiet = (sys.executable, "-m", "dask"), {"stderr": subprocess.DEVNULL}
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        scheduler = start(*dask, "scheduler", *local, "--port", 0, "--scheduler-file", "scheduler.json", **quiet)
        wait_until(lambda: Path("scheduler.json").exists() and Path("scheduler.json").read_text().endswith("}"))
        address = json.loads(Path("scheduler.json").read_text())["address"]
        Path("elsewhere").mkdir()
        apart = {"cwd": "elsewhere", "env": os.environ | {"TAXISHARE_CACHE": str(tmp_path / "their-cache")}}
        workers = [
            start(*dask, "worker", address, *local, "--no-nanny", "--nthreads", 2, **apart, **quiet) for _ in "ab"
        ]
        words = *grid(city, 'radius = [0, 600]\nrepeats = 8\npd = "ch"\nbundle = 1'), "--scheduler", address
        sweep = start(*COMMAND, *words, stderr=subprocess.PIPE, text=True)
        wait_until(lambda: len(list(Path("out/runs").glob("*.json"))) >= 3)
        next(worker for worker in workers if psutil.Process(worker.pid).children()).kill()
        err = sweep.communicate(timeout=200)[1]
        assert sweep.returncode == 0, err
        table = pd.read_csv("out/sweep.csv")
        assert len(table) == len(table.drop_duplicates(["radius", "round"])) == 16 and set(table.status) == {"ok"}
        assert len(re.findall("sending city", err)) == 1 == len(list(tmp_path.glob("their-cache/*.network")))

        scheduler.kill()
        scheduler.wait()
        code, _, err = cli(*words)
        assert code == 2 and "can't be reached" in err


def test_reproduce_draws_the_whole_chapter(cli, city):
    code, out, _ = cli("reproduce", city, "--quick", "--limit", 30, "--repeats", 1, "--threads", 2, "--out", "out")
    assert code == 0 and out.startswith("Estimated time")
    assert all(Path(f"out/figure-7.{number}.png").exists() for number in range(1, 9))
    assert all(len(pd.read_csv(f"out/table-7.{number}.csv")) for number in range(1, 4))
    table = pd.read_csv("out/table-7.4.csv")
    assert (
        table.configuration.tolist() == ["ka", "p", "ka+p", "labels"] * 3 and table.threads.tolist() == [1, 2, 2, 2] * 3
    )
