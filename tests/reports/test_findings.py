"""Which stored results a report finds, and which it skips."""

import gzip
import json
import shutil
from pathlib import Path

import pandas as pd

from helpers import ROOT
from taxishare._reports.findings import gather


def test_damaged_and_foreign_results_are_named_and_skipped(cli, line, no_pictures):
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
