"""Trips that are given by zone."""

import json
from pathlib import Path

import numpy as np
import shapely
from trip_tables import import_trips

from helpers import DATA, needs_data, read_text_table
from taxishare._importers.polygons import read_polygons

# West and east edges. The map's three streets from south to north lie at 16, 16.0029 and 16.0059.
STRIPS = [(15.999, 16.001), (16.002, 16.004), (16.005, 16.007), (16.1, 16.2)]


def write_zones(**attributes):
    features = []
    for index, (west, east) in enumerate(STRIPS):
        geometry = shapely.geometry.mapping(shapely.box(west, 47.999, east, 48.005))
        properties = {name: values[index] for name, values in attributes.items()}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    Path("zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def import_by_zone(cli, pairs, *flags, header="PULocationID,DOLocationID"):
    trips = f"time,{header}\n" + "".join(f"08:00,{pair}\n" for pair in pairs)
    return import_trips(cli, trips, "--zones", "zones.geojson", *flags)


def strips_of(result, end):
    nodes = read_text_table("town/nodes.csv").set_index("id")
    longitudes = nodes.lon[result.column("requests", end)].astype(float)
    return [index for lon in longitudes for index, (west, east) in enumerate(STRIPS) if west < lon < east]


def test_places_lie_in_their_zones_and_follow_the_seed(cli):
    """Catches taking OBJECTID, which holds the same numbers, and missing a zone's second shape."""
    write_zones(OBJECTID=[1, 2, 3, 4], LocationID=[2, 1, 1, 4])
    pairs = ["2,1.0"] * 40 + ["002,2"] * 40
    result = import_by_zone(cli, pairs)
    first = result.rows("requests")
    assert set(strips_of(result, "origin")) == {0}
    assert set(strips_of(result, "destination")[:40]) == {1, 2} and set(strips_of(result, "destination")[40:]) == {0}
    assert all(origin != destination for _, origin, destination, *_ in first)
    assert "the zones' id = LocationID" in result.said
    assert import_by_zone(cli, pairs).rows("requests") == first
    assert import_by_zone(cli, pairs, "--seed", 1).rows("requests") != first


def test_zones_without_a_place_are_dropped_only_on_request(cli):
    write_zones(name=["West", "Middle", "East", "Airport"])
    pairs = ["west,East", "West,Airport", "Unknown,East", "West,"]
    header = "pickup_zone,dropoff_zone"
    assert import_by_zone(cli, pairs, header=header).refused("row 3", "'Airport'", "--drop-outside")
    result = import_by_zone(cli, pairs, "--drop-outside", header=header)
    assert (strips_of(result, "origin"), strips_of(result, "destination")) == ([0], [2])
    assert result.column("dropped", "cause") == [
        "the destination's zone is outside the map",
        "the origin's zone is not in zones.geojson",
        "the destination's zone is blank",
    ]


def test_an_unclear_id_needs_the_flag(cli):
    write_zones(fid=[1, 2, 3, 4], code=[3, 2, 1, 4])
    assert import_by_zone(cli, ["1,3"]).refused("'fid' or 'code'", "--zone-id")
    assert strips_of(import_by_zone(cli, ["1,3"], "--zone-id", "code"), "origin") == [2]
    assert import_by_zone(cli, ["1,3"], "--zone-id", "cod").refused("did you mean 'code'")
    assert import_by_zone(cli, ["7,8"]).refused("none of its attributes")


def test_a_zone_that_the_map_barely_touches(cli):
    geometry = shapely.geometry.mapping(shapely.box(16.005, 47.9, 16.2, 48.1))
    Path("zones.geojson").write_text(json.dumps({"type": "Feature", "geometry": geometry, "properties": {"id": 1}}))
    assert "cover less than half" in import_by_zone(cli, ["1,1"]).warnings


def test_zones_without_polygons_name_the_flag(cli):
    assert import_trips(cli, "time,PULocationID,DOLocationID\n08:00,1,2\n").refused("--zones FILE")


@needs_data
def test_new_yorks_sample_imports_onto_manhattan(cli):
    zones, city = DATA / "raw/zones", DATA / "raw/manhattan"
    ended = cli(
        *("import", "matsim", "--network", city / "nyc-drt.network.xml.gz", "--crs", "EPSG:32118"),
        *("--vehicles", city / "drt-vehicles/1500-8_seater-drt-vehicles.xml", "--requests", zones / "taxis.csv.gz"),
        *("--zones", zones / "taxi_zones.shp", "--drop-outside", "--out", "town"),
    )
    assert ended.code == 0, ended.err
    requests = read_text_table("town/requests.csv")
    assert len(requests) > 4500 and len(requests) + len(read_text_table("town/dropped.csv")) == 6500

    polygons = read_polygons(zones / "taxi_zones.shp")
    ids = np.array([attributes["LocationID"] for attributes in polygons.attributes])
    nodes = read_text_table("town/nodes.csv").set_index("id")
    rows = read_text_table(zones / "taxis.csv.gz").iloc[requests.id.astype(int)]
    for end, column in ("origin", "PULocationID"), ("destination", "DOLocationID"):
        points = shapely.points(nodes.loc[requests[end], ["lon", "lat"]].to_numpy(float))
        point, shape = shapely.STRtree(polygons.shapes).query(points, predicate="intersects")
        is_own_zone = rows[column].to_numpy()[point] == ids[shape]
        assert len(set(point[is_own_zone])) == len(requests)


def test_zones_in_another_code_page_are_not_garbled_silently(cli):
    write_zones(name=["Арбат", "centre", "east", "far"])
    path = Path("zones.geojson")
    path.write_bytes(json.dumps(json.loads(path.read_text()), ensure_ascii=False).encode("cp1251"))
    doubt = "is not UTF-8, and is read as Windows-1252, as in 'Àðáàò'"
    assert doubt in import_by_zone(cli, ["centre,east"]).warnings
    assert import_by_zone(cli, ["Арбат,east"]).refused(doubt)


def test_a_zone_s_accents_may_be_stored_apart(cli):
    write_zones(name=["Wa\N{COMBINING DIAERESIS}hring", "centre", "east", "far"])
    assert strips_of(import_by_zone(cli, ["Währing,east"]), "origin") == [0]
