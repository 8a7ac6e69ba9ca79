import gzip
import json
import zipfile

import numpy as np
import pytest
import shapefile
from pyproj import CRS

from helpers import DATA, needs_data
from taxishare import InputError
from taxishare._importers import polygons
from taxishare._importers.polygons import read_polygons

SQUARE = [[16, 48], [16, 49], [17, 49], [17, 48], [16, 48]]
# 1 km square in UTM zone 33, whose middle meridian is 15° east, with a hole.
UTM_SQUARE = [[500_000, 5_300_000], [500_000, 5_301_000], [501_000, 5_301_000], [501_000, 5_300_000]]
UTM_HOLE = [[500_100, 5_300_100], [500_200, 5_300_100], [500_200, 5_300_200], [500_100, 5_300_200]]


def write_shapefile(folder, *, prj=True, encoding="utf-8"):
    with shapefile.Writer(folder / "zones", encoding=encoding) as writer:
        writer.field("number", "N", decimal=2)
        writer.field("name", "C")
        writer.null()
        writer.record(6, "nowhere")
        writer.poly([UTM_SQUARE, UTM_HOLE])
        writer.record(7, "Mühle")
    if prj:
        (folder / "zones.prj").write_text(CRS("EPSG:32633").to_wkt("WKT1_ESRI"))
    return folder / "zones.shp"


def write_geojson(folder, ring=SQUARE, **members):
    feature = {"type": "Feature", "id": 4, "properties": None, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    path = folder / "area.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature], **members}))
    return path


@pytest.mark.parametrize("form", ["shp", "folder", "zip"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_in_each_form(tmp_path, form, encoding):
    path = write_shapefile(tmp_path, encoding=encoding)
    if form == "folder":
        path = tmp_path
    if form == "zip":
        parts = list(tmp_path.iterdir())
        path = tmp_path / "all.zip"
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("__MACOSX/inner/._zones.shp", "")
            for part in parts:
                archive.write(part, f"inner/{part.name.upper()}")
    found = read_polygons(path)
    assert found.attributes == [{"number": "7", "name": "Mühle"}]
    assert found.skipped == 1
    assert found.shapes[0].bounds[:2] == pytest.approx((15, 47.853), abs=0.001)
    assert read_polygons(path, "EPSG:32633").shapes[0].area == pytest.approx(1000**2 - 100**2)


def test_metres_need_a_crs(tmp_path):
    path = write_shapefile(tmp_path, prj=False)
    with pytest.raises(InputError, match="names no coordinate system"):
        read_polygons(path)
    assert read_polygons(path, assumed_crs="EPSG:32633").shapes[0].bounds[0] == pytest.approx(15)
    assert read_polygons(path, None).shapes[0].bounds[0] == 500_000


def test_geojson_in_degrees_or_with_its_own_crs(tmp_path):
    found = read_polygons(write_geojson(tmp_path))
    assert found.shapes[0].bounds == (16, 48, 17, 49)
    assert found.attributes == [{"id": "4"}]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32633"}}
    assert read_polygons(write_geojson(tmp_path, UTM_SQUARE, crs=crs)).shapes[0].bounds[0] == pytest.approx(15)


def test_an_outline_that_crosses_itself_keeps_both_halves(tmp_path):
    bow_tie = [[0, 0], [2, 2], [2, 0], [0, 2], [0, 0]]
    assert read_polygons(write_geojson(tmp_path, bow_tie)).shapes[0].area == pytest.approx(2)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ('{"type": "Point", "coordinates": [16, 48]}', "holds no polygon"),
        ('{"type": "Polygon", "coordinates": [[[16, 48], [17]]]}', "shape 1: its geometry is damaged"),
        ('{"type": "Polygon", "coordinates": [[[35, 139], [36, 139], [36, 140]]]}', "swapped"),
        ('{"type": "Polygon", "coordinates": [[[1, 1], [NaN, 2], [3, 4]]]}', "not a finite number"),
        ('{"type": "Polygon", "coord', "truncated"),
        ('{"type": "Topology"}', "TopoJSON"),
        ('{"rings": []}', "not GeoJSON"),
        ("<kml/>", "the file is XML"),
    ],
)
def test_faults_are_named(tmp_path, text, told):
    (tmp_path / "area.json").write_text(text)
    with pytest.raises(InputError, match=told):
        read_polygons(tmp_path / "area.json")


def test_a_truncated_shapefile(tmp_path):
    path = write_shapefile(tmp_path)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="truncated or damaged"):
        read_polygons(path)


def test_limits(tmp_path, monkeypatch):
    scribble = np.random.default_rng(0).random((5000, 2)).tolist()
    with pytest.raises(InputError, match="crosses itself all over"):
        read_polygons(write_geojson(tmp_path, scribble))

    with zipfile.ZipFile(tmp_path / "zeros.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("zones.shp", bytes(2**25 + 1))
    with pytest.raises(InputError, match="200 times its size"):
        read_polygons(tmp_path / "zeros.zip")

    monkeypatch.setattr(polygons, "MAX_POINTS", 8)
    with pytest.raises(InputError, match="limit of 8 points"):
        read_polygons(write_shapefile(tmp_path))
    with pytest.raises(InputError, match="limit of 8 points"):
        read_polygons(write_geojson(tmp_path, [[x, x * x] for x in range(9)]))

    monkeypatch.setattr(polygons, "MAX_BYTES", 100)
    (tmp_path / "area.json.gz").write_bytes(gzip.compress(write_geojson(tmp_path).read_bytes()))
    with pytest.raises(InputError, match="limit of 100 bytes"):
        read_polygons(tmp_path / "area.json.gz")


@needs_data
def test_new_yorks_taxi_zones():
    zones = read_polygons(DATA / "raw/zones/taxi_zones.shp")
    park = next(shape for shape, own in zip(zones.shapes, zones.attributes, strict=True) if own["LocationID"] == "43")
    assert len(zones.shapes) == 263
    assert (park.centroid.y, park.centroid.x) == pytest.approx((40.782, -73.965), abs=0.002)
