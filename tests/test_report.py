import gzip
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from helpers import ROOT, line_town, write_tables
from taxishare._reports.report import gather

HOSTILE = "</script><img src=x onerror=document.title='run'>"


@pytest.fixture
def two_runs(cli, tmp_path):
    vehicles = f"id,location,capacity,start,end\nv,a,4,0,86400\n{HOSTILE},e,4,0,86400\n"
    town = write_tables(tmp_path / "<b>$town_{$", line_town() | {"vehicles": vehicles})
    cli("run", town, "--out", "<i>usual")
    cli("run", town, "--limit", 1, "--out", "short")
    assert cli("report", "<i>usual", "short", "--out", "report").code == 0
    return tmp_path / "report"


def test_totals_and_geojson(two_runs):
    totals = pd.read_csv(two_runs / "totals.csv", index_col=0)
    assert totals.loc["rides"].to_dict() == {"<i>usual": "2", "short": "1"}
    (trip,) = json.loads((two_runs / "short-trips.geojson").read_text())["features"]
    assert trip["geometry"]["coordinates"] == [[16.01, 48], [16.01, 48], [16.04, 48], [16.04, 48]]
    assert (trip["properties"]["request"], trip["properties"]["wait"]) == ("r1", 160)


@pytest.mark.skipif(not shutil.which("chromedriver"), reason="chromedriver is not installed")
def test_the_page_in_a_browser(two_runs, tmp_path):
    from selenium import webdriver
    from selenium.webdriver.support.ui import Select

    options = webdriver.ChromeOptions()
    for flag in "--headless", "--no-sandbox", "--disable-dev-shm-usage", "--disable-background-networking":
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    alone = Path(shutil.copy(two_runs / "report.html", tmp_path / "alone.html"))
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
        browser.get(alone.as_uri())
        assert browser.title == "taxishare report" and not browser.find_elements("css selector", "b, i")
        assert "<b>$town_{$" in browser.find_element("id", "totals").text
        assert browser.execute_script("return [...document.images].every(image => image.naturalWidth > 500)")
        assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
        vehicles = Select(browser.find_element("id", "vehicle"))
        assert [option.text for option in vehicles.options] == ["v", HOSTILE]
        assert "b 00:01:50 00:02:50 1 0 1" in browser.find_element("id", "day-stops").text
        vehicles.select_by_index(1)
        Select(browser.find_element("id", "run")).select_by_index(1)
        assert browser.find_element("id", "day-summary").text.startswith("1 riders and 00:06:40")
        painted = (
            "return document.getElementById('day-map').getContext('2d').getImageData(0, 0, 480, 480).data.some(x => x)"
        )
        assert browser.execute_script(painted) and not browser.get_log("browser")


def test_damaged_and_foreign_results_are_named_and_skipped(cli, line):
    for name in "good", "cut", "foreign", "newer", "half":
        cli("run", line, "--out", f"runs/{name}")
    text = Path("runs/good/summary.json").read_text()
    Path("runs/cut/summary.json").write_text(text[:200])
    Path("runs/foreign/summary.json").write_text('{"requests": 1}')
    Path("runs/newer/summary.json").write_text(text.replace('"format_version": 1', '"format_version": 99'))
    Path("runs/half/trips.csv").write_text("".join(Path("runs/half/trips.csv").read_text().splitlines(True)[:2]))
    code, _, err = cli("report", "runs", "--out", "report")
    assert code == 0 and all(f"runs/{name}/" in err for name in ("cut", "foreign", "newer", "half"))
    assert list(pd.read_csv("report/totals.csv").columns[1:]) == ["good"]
    assert cli("report", "runs/cut", "--out", "nothing").code == 2 and not Path("nothing").exists()


def test_a_gzipped_copy_of_a_race_adds_no_rounds(tmp_path):
    packed = Path(shutil.copy(ROOT / "results" / "figures" / "berlin-1pct-r300" / "compare.json.gz", tmp_path))
    once = len(gather([tmp_path]).records)
    packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    assert len(gather([tmp_path]).records) == once > 0


def test_the_stored_results_still_open(cli, caplog):
    figures = ROOT / "results" / "figures"
    stored = [run for path in figures.glob("*/*.gz") for run in json.loads(gzip.decompress(path.read_bytes()))["runs"]]
    assert len(gather([figures]).records) == len(stored) > 0 and not caplog.messages
    code, _, err = cli("report", ROOT / "results", figures / "berlin-1pct-r300", "--out", "report")
    assert code == 0 and "skipped" not in err
    assert pd.read_csv("report/history.csv").commit.nunique() >= 3
    assert "KaRRi" in set(pd.read_csv("report/speedup.csv").backend)
