"""The answers of an exhaustive search on real cities."""

import shlex
import time
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import psutil
import pytest

from helpers import ALGORITHMS, BACKENDS, COMMAND, DATA, ROOT, dispatch, needs_data, read_text_table
from taxishare._cli.flags import read_case
from taxishare._cli.main import make_parser
from taxishare._formats.assignments import COLUMNS, assignments_frame
from taxishare._model.options import CHOICES
from taxishare._simulation.presets import with_preset

pytestmark = needs_data

SMALL = ("grid-town", "grid-cancelled", "grid-moves", "grid-traffic", "porto-alegre.")
QUICK = ("grid-", "porto-alegre.r300", "porto-alegre.stops", "porto-alegre.loud")
LISTS = [DATA / "expected" / name for name in ("cases.csv", "operations.csv")]
CASES = pd.concat(map(read_text_table, LISTS)).set_index("file") if DATA.is_dir() else pd.DataFrame()


def cases(quick, among=""):
    names = [name for name in CASES.index if name.startswith(among)]
    return [pytest.param(name, marks=[] if name.startswith(quick) else [pytest.mark.large]) for name in names]


@cache
def case(name):
    flags = shlex.split(CASES["flags"][name].replace("../", f"{ROOT.parent}/"))
    options = make_parser().parse_args(["run", str(DATA / "instances" / CASES.instance[name]), "--out", "-", *flags])
    expected = read_text_table(DATA / "expected" / name)[list(COLUMNS)].to_numpy()
    return *read_case(options.instance, with_preset(vars(options))), expected


def check(name, limit=None, **selection):
    instance, settings, expected = case(name)
    instance = instance.with_requests(slice(limit))
    found = assignments_frame(instance, dispatch(instance, settings, **selection).decisions)
    np.testing.assert_array_equal(
        found.astype("string").fillna("").to_numpy(), expected[:limit], err_msg=str(selection)
    )


@pytest.mark.parametrize("name", cases(QUICK))
def test_every_backend(name):
    instance, _, _ = case(name)
    for backend, algorithm in product(BACKENDS, ALGORITHMS if instance.booked is None else ["labels"]):
        for threads in (1, 2, 8) if algorithm == "labels" else (1, 2):
            check(name, backend=backend, algorithm=algorithm, threads=threads)


@pytest.mark.parametrize("name", cases("grid-town", (*SMALL, "berlin-1pct.r300")))
def test_every_variant(name):
    for backend, option in product(BACKENDS, ("last_stop", "pd", "allocation", "bundle")):
        for value in CHOICES[option]:
            check(name, backend=backend, algorithm="karri", threads=2, **{option: value})


@pytest.mark.large
@pytest.mark.parametrize("name", [name for name in CASES.index if name.startswith("grid-")])
def test_reference(name):
    check(name, backend="reference")


@pytest.mark.parametrize("name", ["grid-town.r300.csv.gz", "grid-rough.pooled.csv.gz"])
def test_reference_on_the_first_requests(name):
    check(name, limit=50, backend="reference")


@pytest.mark.large
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_memory_with_a_large_fleet(algorithm, tmp_path):
    words = ["run", DATA / "instances" / "berlin-10pct", "--algorithm", algorithm, "--out", tmp_path]
    process, peak = psutil.Popen([*COMMAND, *words]), 0
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    assert process.returncode == 0 and peak < 1e9
