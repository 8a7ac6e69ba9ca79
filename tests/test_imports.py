"""A command imports only what it uses: each of these libraries takes about as long as reading a city."""

import subprocess
import sys

import pytest

from helpers import line_town, write_tables

SLOW = {"pandas", "scipy", "matplotlib", "numba", "shapely", "pyproj", "osmium", "openpyxl"}


def imported_by(*words):
    command = [sys.executable, "-X", "importtime", "-m", "taxishare", *map(str, words)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    packages = {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}
    assert "taxishare" in packages
    return packages


@pytest.mark.parametrize("flag", ["--version", "--help"])
def test_a_question_about_the_program(flag):
    assert not imported_by(flag) & (SLOW | {"pyarrow"})


def test_a_run_on_clean_tables_with_a_warm_cache(cli, tmp_path):
    requests = "id,origin,destination,time,booked,cancelled\nr1,b,e,10,,\nr2,c,e,500,20,30\n"
    town = write_tables(tmp_path / "town", line_town() | {"requests": requests})
    run = "run", town, "--backend", "tbb", "--out", tmp_path / "out"
    assert cli(*run).code == 0
    assert not imported_by(*run) & SLOW
