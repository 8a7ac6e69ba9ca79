import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from taxishare._simulation.choice import Selection, choose
from taxishare._simulation.day import drive_day

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
BACKENDS = ("tbb", "cython", "numba")
ALGORITHMS = ("karri", "labels")
COMMAND = [sys.executable, "-m", "taxishare"]

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the real cities are not in ../shared/data")


def line_town():
    """Five nodes in a row, 100 s apart by car and 400 s on foot."""
    pairs = [pair for a, b in zip("abcd", "bcde", strict=True) for pair in ((a, b), (b, a))]
    return {
        "nodes": "id,lat,lon\n" + "".join(f"{node},48.0,{16 + index / 100}\n" for index, node in enumerate("abcde")),
        "car_edges": "from,to,seconds,meters\n" + "".join(f"{a},{b},100,750\n" for a, b in pairs),
        "walk_edges": "from,to,seconds\n" + "".join(f"{a},{b},400\n" for a, b in pairs),
        "vehicles": "id,location,capacity,start,end\nv,a,4,0,86400\n",
        "requests": "id,origin,destination,time,riders\nr1,b,e,10,1\nr2,c,e,50,2\n",
    }


def write_tables(folder, tables):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def read_text_table(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def dispatch(instance, settings, **selection):
    return drive_day(instance, settings, choose(Selection(**selection)))


def osm_grid(side):
    """Residential streets about 220 m apart."""
    places = [(row, column) for row in range(side) for column in range(side)]
    nodes = "".join(f'<node id="{r * side + c + 1}" lat="{48 + r / 500}" lon="{16 + c / 340:.6f}"/>' for r, c in places)
    lines = [range(r * side + 1, (r + 1) * side + 1) for r in range(side)]
    lines += [range(c + 1, side * side + 1, side) for c in range(side)]
    ways = "".join(osm_way(number, refs, highway="residential") for number, refs in enumerate(lines, 1))
    return f'<?xml version="1.0"?>\n<osm version="0.6">{nodes}{ways}</osm>'


def osm_way(number, refs, **tags):
    parts = [f'<nd ref="{ref}"/>' for ref in refs] + [f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()]
    return f'<way id="{number}">{"".join(parts)}</way>'


def commit_all(folder=".", date="2026-01-01T00:00"):
    """Commits the whole folder, which becomes a git repository if it is none. Returns the commit's hash."""
    git = ["git", "-C", str(folder), "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in ["init", "-q"], ["add", "."], ["commit", "-qm", "Change", "--allow-empty", "--date", date]:
        subprocess.run([*git, *words], check=True)
    return subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
