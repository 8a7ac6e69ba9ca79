from pathlib import Path

import osmium
import pytest

from helpers import DATA, needs_data, osm_grid, osm_way, read_text_table
from taxishare._importers.osm_tags import car_speeds, is_walkable

TRIPS = "origin_lat,origin_lon,destination_lat,destination_lon,time\n48.0001,16,48.004,16.0059,08:00:00\n"


def run_import(cli, *words, text=None, trips=None):
    Path("map.osm").write_text(text or osm_grid(3))
    if trips:
        Path("trips.csv").write_text(trips)
    return cli("import", "osm", "map.osm", *words, *["--requests", "trips.csv"] * bool(trips), "--out", "town")


def rows(name):
    return read_text_table(f"town/{name}.csv").to_numpy().tolist()


@pytest.mark.parametrize(
    ("tags", "kmh", "walkable"),
    [
        ("highway=residential", (30, 30), True),
        ("highway=primary,oneway=-1,maxspeed=30 mph", (0, 48.28), True),
        ("highway=primary,junction=roundabout,maxspeed=DE:urban", (50, 0), True),
        ("highway=motorway,maxspeed=none", (130, 0), False),
        ("highway=motorway_link,oneway=no,maxspeed=signals", (60, 60), False),
        ("highway=trunk,foot=yes,maxspeed=0", (80, 80), True),
        ("highway=service,maxspeed=walk,foot=no", (7, 7), False),
        ("highway=residential,access=private", (0, 0), False),
        ("highway=residential,access=no,motor_vehicle=yes,maxspeed=DE:zone20", (20, 20), False),
        ("highway=tertiary,motor_vehicle=no", (0, 0), True),
        ("highway=footway", (0, 0), True),
        ("highway=construction", (0, 0), False),
    ],
)
def test_tags(tags, kmh, walkable):
    tags = dict(pair.split("=") for pair in tags.split(","))
    assert [speed * 3.6 for speed in car_speeds(tags)] == pytest.approx(kmh, abs=0.01) and is_walkable(tags) == walkable


def test_junctions_bends_and_cut_off_ways(cli):
    places = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (3, 0), -5: (2, 1)}
    nodes = "".join(
        f'<node id="{node}" lat="{48 + y / 1000}" lon="{16 + x / 1000}"/>' for node, (y, x) in places.items()
    )
    ways = osm_way(1, [99, 1, 2, 3, 4], highway="residential", maxspeed=36) + osm_way(
        2, [3, -5], highway="footway", oneway="yes"
    )
    code, out, _ = run_import(cli, text=f'<osm version="0.6">{ways}{nodes}</osm>')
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
    assert (
        cli("import", "osm", DATA / f"raw/osm/{name}.osm.pbf", "--fleet", 50, "--demand", 500, "--out", "town").code
        == 0
    )
    assert cli("run", "town", "--out", "run").code == 0
    assert (read_text_table("run/assignments.csv").outcome == "ride").mean() > 0.8
