"""What --out may displace."""

import errno
import os
from pathlib import Path

import pytest

from helpers import osm_grid
from taxishare import InputError, load_instance, simulate
from taxishare._formats import atomic
from taxishare._formats.atomic import staged_folder
from taxishare._formats.ownership import LISTING

TRIPS = "origin_lat,origin_lon,destination_lat,destination_lon,time\n48,16,48.004,16.0059,08:00:00\n"
GENERATE = ("generate", "--nodes", 30)
RUN = ("run", "line", "--backend", "reference")


def everything():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def assert_refused(cli, *words, told):
    before = everything()
    code, out, err = cli(*words)
    assert (code, out) == (2, "")
    assert told in err
    assert everything() == before


def test_an_import_leaves_its_input_and_the_workbook_beside_it(cli):
    Path("map.osm").write_text(osm_grid(3))
    Path("requests.csv").write_text(TRIPS)
    Path("Requests.XLSX").write_text("the same as a workbook")
    command = "import", "osm", "map.osm", "--out", "."
    assert_refused(cli, *command, "--requests", "requests.csv", told="requests.csv, which this command reads")
    assert_refused(cli, *command, told="Requests.XLSX, requests.csv, which taxishare didn't write")


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (GENERATE, "stops.csv"),
        (("fetch", "kelheim", "--mirror", "file:///nowhere"), "nodes.parquet"),
        (RUN, "trips.csv"),
        (RUN, "summary.json"),
        (("compare", "line"), "speedup.png"),
        (("compare", "line"), "case/notes.txt"),
        (("sweep", "grid.toml"), "sweep.csv"),
        (("reproduce", "line"), "table-7.1.csv"),
        (("report", "line"), "report.html"),
        (("verify",), "requests.csv"),
        (("diff", "a", "b"), "requests.csv"),
    ],
)
def test_each_command_is_refused_before_its_work(cli, line, command, name):
    mine = Path("out", name)
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    assert_refused(cli, *command, "--out", "out", told=name)


def test_an_instance_that_a_person_wrote_or_edited_stays(cli, line):
    assert_refused(cli, *GENERATE, "--out", line, told="didn't write")
    cli(*GENERATE, "--out", "city")
    with Path("city/requests.csv").open("a") as file:
        file.write("mine,1,2,60.0,1\n")
    assert_refused(cli, *GENERATE, "--out", "city", told="displace requests.csv, which")


def test_an_input_stays_even_if_taxishare_wrote_it(cli):
    cli(*GENERATE, "--out", "race/case")
    Path("link").symlink_to("race/case")
    assert_refused(cli, "compare", "link", "--out", "race", told="case, which this command reads")
    assert_refused(cli, "diff", "a", "b", "--instance", "link", "--out", "race/case", told="this command reads")


@pytest.mark.parametrize("is_listed", [True, False])
def test_earlier_results_are_replaced_and_other_files_stay(cli, line, is_listed):
    """Without its list, a folder is as version 0.1.0 wrote it."""
    Path("out").mkdir()
    Path("out/notes.txt").write_text("mine")
    for _ in range(2):
        for command in GENERATE, RUN:
            assert cli(*command, "--out", "out").code == 0
        if not is_listed:
            Path("out", LISTING).unlink()
    assert len(list(Path("out/.earlier").glob("*/*"))) == 10
    assert Path("out/notes.txt").read_text() == "mine"

    Path("out/stops.csv").write_text("location\n1\n")
    Path("out/trips.csv").write_text(TRIPS)
    assert_refused(cli, *GENERATE, "--out", "out", told="displace stops.csv, which")
    assert_refused(cli, *RUN, "--out", "out", told="displace trips.csv, which")


def test_a_truncated_result_is_replaced(cli, line):
    cli(*RUN, "--out", "out")
    os.truncate("out/summary.json", 100)
    os.truncate("out/routes.csv", 0)
    assert cli(*RUN, "--out", "out").code == 0


def test_publishing_checks_again(line, tmp_path):
    """For the Python interface, and for a file that appears during the work."""
    (tmp_path / "routes.csv").write_text("mine")
    with pytest.raises(InputError, match=r"routes\.csv, which taxishare didn't write"):
        simulate(load_instance(line), backend="reference").save(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["line", "routes.csv"]


def test_a_folder_within_a_result_is_replaced_whole(tmp_path):
    for text in "first", "second":
        with staged_folder(tmp_path / "out") as stage:
            (stage / "inner").mkdir()
            (stage / "inner" / "file").write_text(text)
    assert (tmp_path / "out/inner/file").read_text() == "second"


def test_a_full_disk_is_named_by_the_file_that_did_not_fit(cli, line, monkeypatch):
    cli(*RUN, "--out", "out")
    before = everything()

    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(atomic.os, "fsync", full)
    code, _, err = cli(*RUN, "--out", "out")
    assert code == 1
    assert "No space left on device: 'out/summary.json'" in err
    assert everything() == before
