"""Who may use a link, and where a network lies."""

import gzip
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from matsim_town import config, drt, edges, fleet, import_town, link, network, population, ride, rows, values
from pyproj import Transformer

from taxishare._formats import streams
from taxishare._importers.crs import Projection


@pytest.mark.parametrize(
    ("shortcut", "is_walked"),
    [
        (link("pn", modes="rail"), False),
        (link("pn", modes="pt"), False),
        (link("pn", modes="bus,artificial"), False),
        (link("pn", modes="light_rail,pt"), False),
        (link("pn", modes="ferry"), False),
        (link("pn", modes="car,tram"), True),
        (link("pn", modes="bike"), True),
        (link("pn", modes="walk,pt"), True),
        (link("pn", type="motorway"), False),
        (link("pn", values({"osm:way:highway": "trunk_link"})), False),
        (link("pn", values({"highway": "motorway", "type": "17"})), False),
        (link("pn", values({"type": "highway.trunk|railway.tram"})), False),
        (link("pn", values({"osm:way:highway": "primary", "name": "motorway"})), True),
    ],
)
def test_where_people_walk(cli, shortcut, is_walked):
    assert import_town(cli, network=network(pn=shortcut)).code == 0
    assert edges("walk_edges") & {"pn", "np"} == ({"pn", "np"} if is_walked else set())


@pytest.mark.parametrize(("crs", "flags"), [(None, []), ("Atlantis", []), ("EPSG:25832", ["--crs", "local"])])
def test_local_coordinates_need_no_crs(cli, crs, flags):
    imported = import_town(cli, *flags, network=network(crs, lambda x, y: (x - 7000, y + 300)))
    assert "in local coordinates" in imported.out
    assert rows("requests") == [["ada", "q", "t", "32400.0", "1"]]
    lat, lon = {row[0]: row[1:] for row in rows("nodes")}["t"]
    assert (float(lat), float(lon)) == pytest.approx((0, 1000 / 111_195), abs=1e-6)


def test_degrees_have_no_place_on_a_local_network(cli):
    Path("depots.csv").write_text("lat,lon\n0.001,0.001\n")
    imported = import_town(cli, "--vehicles", "depots.csv", network=network(None))
    assert "depots.csv: its places are on the globe" in imported.err


def test_lengths_show_that_coordinates_are_degrees(cli):
    imported = import_town(cli, network=network(None, lambda x, y: (20 + x / 55_600, 60 + y / 111_200)))
    assert "EPSG:4326 is assumed" in imported.out
    assert rows("nodes")[0] == ["p", "60.0", "20.0"]


@pytest.mark.parametrize(
    ("name", "code", "lat", "lon"),
    [
        ("WGS84", 4326, 50, 8),
        ("GK4", 31468, 52.5, 13.4),
        ("DHDN_SoldnerBerlin", 3068, 52.5, 13.4),
        ("CH1903_LV03_Plus", 2056, 47.4, 8.5),
        ("ch1903_lv03_gt", 21781, 47.4, 8.5),
        ("WGS84_UTM35S", 32735, -26.2, 28),
        ("WGS84_UTM29N", 32629, 40.2, -8.4),
        ("NAD83_UTM17N", 26917, 43.7, -79.4),
        ("WGS84_SVY21", 3414, 1.3, 103.8),
        ("EPSG5514_KROVAK", 5514, 50.1, 14.4),
        ("WGS84_Albers", "ESRI:102022", -26.2, 28),
        ("SA_Lo19", "ESRI:102562", -33.9, 18.4),
    ],
)
def test_matsims_names_for_a_crs(name, code, lat, lon):
    x, y = Transformer.from_crs(4326, code, always_xy=True).transform(lon, lat)
    found = Projection(name, "a file").checked_degrees(np.array([x]), np.array([y]))
    assert np.ravel(found) == pytest.approx([lat, lon], abs=1e-5)


@pytest.mark.parametrize("name", ["Amers", "WGS84_UTM61N"])
def test_a_name_is_not_guessed_at(cli, name):
    assert f"{name!r} is unknown" in import_town(cli, network=network(name)).err


def test_every_file_may_be_packed_by_zstd(cli):
    texts = {"config": config(drt()), "network": network(), "plans": population(ride("qp", "rn")), "fleet": fleet()}
    packed = {name: pa.compress(text.encode(), "zstd", asbytes=True) for name, text in texts.items()}
    assert import_town(cli, **packed).code == 0
    assert rows("requests") == [["ada", "p", "n", "32400.0", "1"]]


def test_too_many_links_are_refused_before_any_is_parsed(cli, monkeypatch):
    monkeypatch.setattr(streams, "MAX_ROWS", 9)
    damaged_at_once = network().replace("<nodes>", "<nodes><<")
    assert "limit of 9 <link> elements" in import_town(cli, network=gzip.compress(damaged_at_once.encode())).err
