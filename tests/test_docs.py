"""The docs' examples, run as written."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from helpers import ROOT, osm_grid
from taxishare._cli.main import make_parser

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.DOTALL | re.MULTILINE)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("taxishare ")]


def test_python_examples(cli, no_pictures):
    (command,) = commands("python.md")
    assert cli(*command).code == 0
    names = {}
    for block in blocks("python.md", "python"):
        exec(block, names)
    assert names["quote"].outcome == "ride" and names["tiny"].cost.tolist() == [440]


def test_live_examples(cli):
    (command,) = commands("live.md")
    assert cli(*command).code == 0
    names = {}
    for block in blocks("live.md", "python"):
        exec(block, names)
    statuses = {booking.id: booking.status for booking in names["restored"].bookings()}
    assert statuses == {"order-17": "finished", "1": "finished", "2": "cancelled"}


def test_the_guide(cli, no_pictures):
    Path("map.osm.pbf").write_text(osm_grid(14))  # told by content, not by name
    Path("fleets.toml").write_text(blocks("guide.md", "toml")[0])
    for command in commands("guide.md")[:-2]:  # the last two are those of the next test
        assert cli(*command).code == 0, command
    service = pd.read_csv("out/fleets-report/service.csv").set_index(["radius", "vehicles"]).share_rides
    assert service[0].is_monotonic_increasing and service[300].iloc[0] > service[0].iloc[0]
    needed = pd.read_csv("out/fleets-report/fleet.csv").vehicles.tolist()
    assert needed == [service[radius].ge(0.95).idxmax() for radius in (0, 300)]


@pytest.mark.large
def test_the_guides_operations(cli, no_pictures):
    Path("map.osm.pbf").write_text(osm_grid(14))
    Path("rush-hours.csv").write_text(blocks("guide.md", "csv")[0])
    Path("day.toml").write_text(blocks("guide.md", "toml")[1])
    importing, *_, sweeping, reporting = commands("guide.md")
    for command in importing, sweeping, reporting:
        assert cli(*command).code == 0, command
    assert len(pd.read_csv("out/day-report/fleet.csv")) == 6


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_parse_and_links_lead_somewhere(page):
    assert all(make_parser().parse_args(words).command for words in commands(page))
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
