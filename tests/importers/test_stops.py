import json
import zipfile
from pathlib import Path

import matsim_town
import pandas as pd
import pytest

from helpers import DATA, needs_data
from taxishare import InputError, load_instance
from taxishare._importers import gtfs
from taxishare._importers.stops import read_stops
from taxishare._sweeps.grid import read_grid

# On the line town: stops beside b and e, a station at c with its entrance, and a node of a pathway.
STOPS_TXT = """\ufeffstop_id,stop_name,stop_lat,stop_lon,location_type,parent_station
1,"Market, north",48.0002,16.0101,0,
2,School,47.9999,16.04,,
3,Central,48,16.02,1,
4,Central gate,48,16.03,2,3
5,,,,3,3
"""


def write_feed(path, text=STOPS_TXT, name="stops.txt"):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("agency.txt", "agency_name\nBuses\n")
        archive.writestr(name, text)
    return path


@pytest.mark.parametrize("form", ["feed.zip", "nested.zip", "single.zip", "feed", "feed/stops.txt", "stops.xlsx"])
def test_each_form_of_a_feed_gives_its_stops_and_platforms(line, tmp_path, form):
    write_feed(tmp_path / "feed.zip")
    write_feed(tmp_path / "nested.zip", name="gtfs/stops.txt")
    with zipfile.ZipFile(tmp_path / "single.zip", "w") as archive:
        archive.writestr("halts.csv", STOPS_TXT)
    (tmp_path / "feed").mkdir()
    (tmp_path / "feed/stops.txt").write_text(STOPS_TXT, encoding="utf-8")
    pd.read_csv(tmp_path / "feed/stops.txt").to_excel(tmp_path / "stops.xlsx", index=False)
    assert read_stops(tmp_path / form, load_instance(line)) == ("b", "e")


@pytest.mark.parametrize(
    ("text", "stops"),
    [
        ("Name;Longitude;Latitude\nMarket;16,01;48,0\n", ("b",)),
        ("location,lat,lon\nMarket,48,16.01\n", ("b",)),
        ("location,lat,lon\nd,48,16.01\n", ("d",)),
    ],
)
def test_coordinates_count_unless_node_ids_are_given(line, tmp_path, text, stops):
    (tmp_path / "stops.csv").write_text(text)
    assert read_stops(tmp_path / "stops.csv", load_instance(line)) == stops


def test_stops_past_the_edge_do_not_pile_up_on_it(line, tmp_path, caplog):
    """The second lies 740 m past a, and the third on the street, 300 m from c."""
    (tmp_path / "stops.csv").write_text("lat,lon\n48,16.04\n48,15.99\n48,16.024\n0,0\n")
    assert read_stops(tmp_path / "stops.csv", load_instance(line)) == ("e", "c")
    assert "off the map: 2 of 4" in caplog.text and "rows 3, 5" in caplog.text
    assert "moved by more than 250 m: 1 of 2" in caplog.text


def test_a_barred_node_is_named_or_avoided(line, tmp_path, caplog):
    nodes = pd.read_csv(line / "nodes.csv").assign(boarding=[1, 0, 1, 1, 1])
    nodes.to_csv(line / "nodes.csv", index=False)
    (tmp_path / "ids.csv").write_text("location\nb\nc\n")
    (tmp_path / "degrees.csv").write_text("lat,lon\n48,16.011\n")
    read_stops(tmp_path / "ids.csv", load_instance(line))
    assert "serve nobody" in caplog.text and "rows 2)" in caplog.text
    assert read_stops(tmp_path / "degrees.csv", load_instance(line)) == ("c",)


@pytest.mark.parametrize(
    ("text", "name", "told"),
    [
        (STOPS_TXT, "routes.txt", "holds no stops.txt"),
        (STOPS_TXT.replace("48.0002", ""), "stops.txt", "feed.zip/stops.txt, row 2: .*lat is empty"),
        (STOPS_TXT + "6,a,b,c,d,e,f\n", "stops.txt", "feed.zip/stops.txt, row 7: 7 cells"),
        (STOPS_TXT.replace("stop_lat,stop_lon", "stop_lon,stop_lat"), "stops.txt", "swapped"),
        (STOPS_TXT.replace(",0,", ",stop,"), "stops.txt", "not one of GTFS's"),
        ("stop_lat,stop_lon\n10,10\n", "stops.txt", "none of its 1 stops lies on the map"),
        ("stop_id,stop_name\n1,Market\n", "stops.txt", "no column 'location' .* nor 'lat' and 'lon'"),
    ],
)
def test_faults_are_named(line, tmp_path, text, name, told):
    with pytest.raises(InputError, match=told):
        read_stops(write_feed(tmp_path / "feed.zip", text, name), load_instance(line))


def test_a_feed_is_refused_past_its_limit_or_when_truncated(line, tmp_path, monkeypatch):
    feed = write_feed(tmp_path / "feed.zip")
    monkeypatch.setattr(gtfs, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="limit of 100 bytes"):
        read_stops(feed, load_instance(line))
    feed.write_bytes(feed.read_bytes()[:-30])
    with pytest.raises(InputError, match="truncated"):
        read_stops(feed, load_instance(line))


def test_run_and_sweeps_take_a_feed(cli, line):
    write_feed("feed.zip")
    assert cli("run", line, "--stops", "feed.zip", "--backend", "reference", "--out", "day").code == 0
    assert json.loads(Path("day/summary.json").read_text())["settings"]["stops"] == ["b", "e"]
    Path("sweep.toml").write_text('instance = "line"\nstops = "feed.zip"\n')
    assert [job.settings.stops for job in read_grid(Path("sweep.toml")).jobs.values()] == [("b", "e")]


def test_matsims_import_takes_a_feed(cli):
    assert matsim_town.import_town(cli).code == 0
    nodes = pd.read_csv("town/nodes.csv").query("id in ['q', 't']")
    write_feed("feed.zip", nodes.rename(columns={"lat": "stop_lat", "lon": "stop_lon"}).to_csv(index=False))
    assert "--stops town/stops.csv" in matsim_town.import_town(cli, "--stops", "feed.zip").out
    assert matsim_town.rows("stops") == [["q"], ["t"]]


@needs_data
def test_porto_alegres_feed(caplog):
    stops = read_stops(DATA / "raw/osm/poa_eptc.zip", load_instance(DATA / "instances/porto-alegre"))
    assert 2300 < len(stops) < 2350
    assert "of 3,986" in caplog.text
