import bz2
import gzip
import lzma
import re
from pathlib import Path

import osmium
import pytest
from scipy.sparse.csgraph import dijkstra

from helpers import DATA, needs_data, osm_grid, osm_way, read_text_table
from taxishare import load_instance
from taxishare._formats import streams
from taxishare._importers import osm_file

TRIPS = "origin_lat,origin_lon,destination_lat,destination_lon,time\n48.0001,16,48.004,16.0059,08:00:00\n"


def run_import(cli, *words, text=None, trips=None):
    Path("map.osm").write_text(text or osm_grid(3))
    if trips:
        Path("trips.csv").write_text(trips)
    return cli("import", "osm", "map.osm", *words, *["--requests", "trips.csv"] * bool(trips), "--out", "town")


def rows(name):
    return read_text_table(f"town/{name}.csv").to_numpy().tolist()


def square(*diagonals, nodes=""):
    """Four residential streets, round the corners 1 to 4. A diagonal is 1,337.9 m long."""
    corners = {1: (48, 11), 2: (48, 11.01), 3: (48.01, 11.01), 4: (48.01, 11)}
    nodes += "".join(f'<node id="{node}" lat="{lat}" lon="{lon}"/>' for node, (lat, lon) in corners.items())
    return f'<osm version="0.6">{nodes}{osm_way(1, [1, 2, 3, 4, 1], highway="residential")}{"".join(diagonals)}</osm>'


def seconds(network, origin, destination):
    town = load_instance("town")
    times = dijkstra(getattr(town, network).matrix(), indices=town.node_rows[origin])
    return times[town.node_rows[destination]] / 10


def test_implied_limits_give_their_times(cli):
    russian = osm_way(2, [1, 3], highway="primary", maxspeed="RU:urban")
    british = osm_way(3, [2, 4], highway="primary", maxspeed="GB:nsl_single", oneway="yes")
    run_import(cli, text=square(russian, british))
    assert [seconds("car", *ends) for ends in ("13", "31", "24")] == [80.3, 80.3, 49.9]
    assert seconds("car", "4", "2") > 200


@pytest.mark.parametrize("mark", ['action="delete"', 'visible="false"'])
def test_a_deleted_way_is_not_there(cli, mark):
    deleted = osm_way(2, [1, 3], highway="primary").replace("<way ", f"<way {mark} ")
    edited = osm_way(3, [2, 4], highway="primary").replace("<way ", '<way action="modify" ')
    assert "ways marked as deleted: 1" in run_import(cli, "--node-spacing", 0, text=square(deleted, edited)).out
    for table in "car_edges", "walk_edges":
        ends = [row[:2] for row in rows(table)]
        assert ["2", "4"] in ends and ["1", "3"] not in ends


def test_a_bollard_stops_taxis_and_not_people(cli):
    bollard = '<node id="5" lat="48.005" lon="11.005"><tag k="barrier" v="bollard"/></node>'
    ended = run_import(cli, text=square(osm_way(2, [1, 5, 3], highway="primary"), nodes=bollard))
    assert "barriers: 1 stop taxis, and 0 stop people" in ended.out
    assert seconds("car", "1", "3") == pytest.approx((744 + 1112) / (30 / 3.6), abs=0.2)
    assert seconds("walk", "1", "3") == pytest.approx(1337.9 / 1.25, abs=0.2)


def test_what_is_not_applied_is_named(cli):
    tags = {"highway": "primary", "maxspeed": "signals", "access:conditional": "no @ (22:00-06:00)"}
    turn = '<relation id="1"><tag k="type" v="restriction"/></relation><remark>timed out</remark>'
    out = run_import(cli, text=square(osm_way(2, [1, 3], **tags), osm_way(3, [2, 4], route="ferry"), turn)).out
    for told in "turn restrictions: 1", "conditional", "ferries and car trains: 1", "'signals'", "may be incomplete":
        assert told in out


OVERPASS = """<osm version="0.6">
<way id="1"><nd ref="1" lat="48" lon="11"/><nd ref="2" lat="48" lon="11.01"/><tag k="highway" v="road"/></way>
<way id="2"><nd ref="2" lat="48" lon="11.01"/><nd ref="3" lat="48.01" lon="11.01"/><tag k="highway" v="road"/></way>
</osm>"""


def test_coordinates_inside_the_ways(cli):
    assert run_import(cli, text=OVERPASS).code == 0
    assert seconds("car", "1", "3") == 222.7


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_packed_map(cli, pack):
    Path("map.packed").write_bytes(pack(OVERPASS.encode()))
    assert cli("import", "osm", "map.packed", "--out", "town").code == 0
    assert seconds("car", "1", "3") == 222.7


@pytest.mark.parametrize("name", ["map.osm", "map.osm.pbf"])
def test_limits(cli, monkeypatch, name):
    with osmium.SimpleWriter(name) as writer:
        for number in range(1, 4):
            writer.add(osmium.osm.mutable.Way(id=number, nodes=range(1, 2001), tags={"highway": "road"}))
    monkeypatch.setattr(osm_file, "MAX_POINTS", 5999)
    assert "limit of 5,999 points" in cli("import", "osm", name, "--out", "town").err
    if name.endswith(".pbf"):
        monkeypatch.setattr(streams, "MAX_UNPACKED_BYTES", 5999)
        assert "unpacks to more than the limit" in cli("import", "osm", name, "--out", "town").err


def test_junctions_bends_and_cut_off_ways(cli):
    places = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (3, 0), -5: (2, 1)}
    nodes = "".join(
        f'<node id="{node}" lat="{48 + y / 1000}" lon="{16 + x / 1000}"/>' for node, (y, x) in places.items()
    )
    ways = osm_way(1, [99, 1, 2, 3, 4], highway="residential", maxspeed=36) + osm_way(
        2, [3, -5], highway="footway", oneway="yes"
    )
    code, out, _ = run_import(cli, "--node-spacing", 0, text=f'<osm version="0.6">{ways}{nodes}</osm>')
    assert code == 0 and "1 are cut off" in out
    assert rows("car_edges") == [
        ["1", "3", "22.2", "222.4"],
        ["3", "1", "22.2", "222.4"],
        ["3", "4", "11.1", "111.2"],
        ["4", "3", "11.1", "111.2"],
    ]
    assert ["-5", "3", "59.5"] in rows("walk_edges") and ["3", "-5", "59.5"] in rows("walk_edges")


def test_tables_of_coordinates(cli):
    header = (
        "tpep_pickup_datetime,passenger_count,pickup_longitude,pickup_latitude,dropoff_longitude,dropoff_latitude\n"
    )
    trips = header + "2016-01-02 00:00:10,0,16,48.0001,16.0059,48.004\n2016-01-01 23:00:00,3,16.003,48.002,16,48\n"
    Path("fleet.csv").write_text("ID;Latitude;Longitude;Seats\n007;48,002;16,0;6\n")
    code, out, _ = run_import(cli, "--vehicles", "fleet.csv", trips=trips)
    assert code == 0 and "11 m at most" in out and "1 with no passenger_count" in out
    assert rows("requests") == [["1", "5", "1", "82800.0", "3"], ["0", "1", "9", "86410.0", "1"]]
    assert rows("vehicles") == [["007", "4", "6", "0.0", "93610.0"]]


def test_rows_outside_are_dropped_only_on_request(cli):
    trips = TRIPS + "0,0,48,16,09:00:00\n"
    code, _, err = run_import(cli, trips=trips)
    assert code == 2 and "row 3: the origin is far outside the map" in err and "--drop-outside" in err
    assert "dropped 1" in run_import(cli, "--drop-outside", trips=trips).out
    assert rows("dropped") == [["1", "trips.csv, row 3", "outside the map"]] and len(rows("requests")) == 1


@pytest.mark.parametrize(
    ("files", "told"),
    [
        ({"trips": TRIPS.replace("origin_lat,origin_lon", "origin_lon,origin_lat")}, "latitude and longitude swapped"),
        ({"trips": TRIPS.replace("48.0001", "5400000")}, "projected coordinates"),
        ({"trips": "tpep_pickup_datetime,PULocationID,DOLocationID\n2022-08-16 09:00:00,4,7\n"}, "too coarse"),
        ({"text": osm_grid(3)[:-30]}, "truncated"),
        ({"trips": TRIPS.replace("08:00:00", "45365.333333")}, "day number"),
        ({"text": "<network/>"}, "root is <network>"),
        ({"text": TRIPS}, "an OpenStreetMap extract"),
        ({"text": '<osm version="0.6"/>'}, "no streets"),
        ({"text": re.sub(' lat="[^/]*', "", OVERPASS)}, "nodes are missing"),
        ({"text": re.sub(' ref="."', "", OVERPASS)}, "don't name their nodes"),
        ({"text": OVERPASS.replace('"road"', '"trunk"')}, "riders can board nowhere"),
        ({"text": OVERPASS.replace('way id="2"', 'way id="1" version="2"')}, "without its history"),
        ({"text": '<!DOCTYPE osm [<!ENTITY a "b">]><osm version="0.6"/>'}, "entities are refused"),
    ],
)
def test_faults_are_named_and_leave_nothing(cli, files, told):
    code, _, err = run_import(cli, **files)
    assert code == 2 and told in err and not Path("town").exists()


def test_pbf_reads_as_xml_does(cli):
    run_import(cli, "--fleet", 2, "--demand", 5, "--capacity", 9)
    with osmium.SimpleWriter("map.osm.pbf") as writer:
        for element in osmium.FileProcessor("map.osm"):
            writer.add(element)
    from_xml = rows("car_edges"), rows("requests")
    assert [row[2] for row in rows("vehicles")] == ["9", "9"]
    assert cli("import", "osm", "map.osm.pbf", "--demand", 5, "--out", "town").code == 0
    assert (rows("car_edges"), rows("requests")) == from_xml
    Path("cut.osm.pbf").write_bytes(Path("map.osm.pbf").read_bytes()[:-20])
    assert "truncated" in cli("import", "osm", "cut.osm.pbf", "--out", "cut").err


@needs_data
@pytest.mark.parametrize("name", ["poa", pytest.param("milan", marks=pytest.mark.large)])
def test_real_maps_import_and_run(cli, name):
    """Every pickup and dropoff can be reached on foot."""
    words = ["--fleet", 50, "--demand", 500]
    if name == "poa":
        words += ["--stops", DATA / "raw/osm/poa_eptc.zip"]
    assert cli("import", "osm", DATA / f"raw/osm/{name}.osm.pbf", *words, "--out", "town").code == 0
    if name == "poa":
        assert len(rows("stops")) > 1800
    assert cli("run", "town", "--out", "run").code == 0
    rides = read_text_table("run/assignments.csv").query("outcome == 'ride'")
    assert len(rides) > 400
    assert {*rides.pickup, *rides.dropoff} <= set(read_text_table("town/walk_edges.csv")["from"])
