"""Polygons and their attributes, from a shapefile (also zipped) or from GeoJSON."""

import codecs
import io
import json
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapefile
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from taxishare._formats.archives import is_zip, member_names, open_archive, read_member
from taxishare._formats.streams import check_count, encoding_of, head_of, kind_of, open_stream
from taxishare._model.errors import InputError
from taxishare._model.units import Floats

DEGREES = "EPSG:4326"
MAX_BYTES = 128 * 2**20  # of one file, unpacked
MAX_POINTS = 2_000_000
MAX_SHAPES = 100_000
_MAX_RINGS = 5_000  # of one shape; matching holes to their outlines takes quadratic time
_MAX_TANGLE = 200  # an outline that crosses itself is repaired if it is at most so many times as long as it is wide
_GUESSED_ENCODING = "cp1252"
_SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
_POLYGON_SHAPES = (shapefile.POLYGON, shapefile.POLYGONZ, shapefile.POLYGONM)
_BYTES_PER_POINT = 32  # at most, with heights and measures
_BYTES_PER_SHAPE = 100


@dataclass(frozen=True)
class Polygons:
    """A file's polygons, in its order."""

    source: Path
    shapes: NDArray[Any]  # valid shapely Polygons and MultiPolygons; x is east and y north, in any CRS
    attributes: list[dict[str, str]]  # of each shape; a whole number has no decimals, and a missing value is empty
    file_crs: str  # the name of the CRS that the file was read in, or "" if its coordinates were kept
    skipped: int  # shapes that are empty, or are points or lines
    doubt: str = ""  # about the text of the attributes, for a reader that uses them


class _Feature(NamedTuple):
    geometry: dict[str, Any] | None  # as in GeoJSON
    attributes: dict[str, Any]


class _Content(NamedTuple):
    features: list[_Feature]
    crs: str | None  # as the file states it
    is_encoding_guessed: bool


def read_polygons(path: Path, crs: str | CRS | None = DEGREES, *, assumed_crs: str | CRS | None = None) -> Polygons:
    """Read a .shp file with the files beside it, a zip archive or folder that holds one, or a GeoJSON file.

    Args:
        crs: the CRS to return the shapes in. None keeps the file's coordinates as they are.
        assumed_crs: that of a file which states none, unless its coordinates look like degrees.
    """
    content = _read_content(path)
    shapes = []
    attributes = []
    for number, feature in enumerate(content.features, 1):
        shape = _shape_of(feature.geometry, f"{path}, shape {number}")
        if not shape.is_empty:
            shapes.append(shape)
            attributes.append({name: _text(value) for name, value in feature.attributes.items()})
    if not shapes:
        raise InputError(f"{path}: it holds no polygon; points and lines enclose no area")
    found = np.array(shapes, object)
    check_count(path, int(shapely.get_num_coordinates(found).sum()), "points", MAX_POINTS)
    skipped = len(content.features) - len(shapes)
    doubt = _doubt_about_text(path, attributes, is_guessed=content.is_encoding_guessed)
    if crs is None:
        return Polygons(path, found, attributes, "", skipped, doubt)
    file_crs = _crs_of(path, content.crs, assumed_crs, found)
    return Polygons(path, _transformed(path, found, file_crs, crs), attributes, file_crs.name, skipped, doubt)


def _doubt_about_text(path: Path, attributes: list[dict[str, str]], *, is_guessed: bool) -> str:
    """Any code page passes for Windows-1252, so only the user can tell whether the letters are right."""
    texts = (text for shape in attributes for pair in shape.items() for text in pair)
    if is_guessed:
        example = next((text for text in texts if not text.isascii()), None)
        cause = "is not UTF-8, and is read as Windows-1252"
    else:
        example = next((text for text in texts if "\N{REPLACEMENT CHARACTER}" in text), None)
        cause = "has letters that can't be decoded"
    if example is None:
        return ""
    advice = "If that is garbled, save the file as UTF-8, or name a shapefile's code page in its .cpg file"
    return f"{path}: the attributes' text {cause}, as in {example[:60]!r}. {advice}"


def _read_content(path: Path) -> _Content:
    if path.is_dir():
        name = _only_shapefile(path, [entry.name for entry in path.iterdir()])
        return _read_content(path / name)
    if is_zip(path):
        with open_archive(path) as archive:
            return _read_zipped_shapefile(path, archive)
    head = head_of(path)
    if head.startswith(_SHAPEFILE_MAGIC):
        beside = (entry for entry in path.parent.iterdir() if entry.stem.lower() == path.stem.lower())
        parts = {entry.suffix.lower(): entry for entry in beside}
        wanted = [suffix for suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg") if suffix in parts]
        return _parse_shapefile(path, {suffix: _read_bytes(parts[suffix]) for suffix in wanted})
    if (kind := kind_of(head)) != "JSON":
        raise InputError(f"{path}: the file is {kind}, but a shapefile (.shp or .zip) or GeoJSON is expected")
    return _parse_geojson(path, _read_bytes(path))


def _read_bytes(path: Path) -> bytes:
    with open_stream(path) as stream:
        data = stream.read(MAX_BYTES + 1)
    check_count(path, len(data), "bytes in a file of polygons", MAX_BYTES)
    return data


def _only_shapefile(path: Path, names: list[str]) -> str:
    found = sorted(name for name in names if name.lower().endswith(".shp"))
    if not found:
        raise InputError(f"{path}: it holds no shapefile (.shp)")
    if len(found) > 1:
        raise InputError(f"{path}: it holds several shapefiles ({', '.join(found[:5])}); give the .shp file of one")
    return found[0]


def _read_zipped_shapefile(path: Path, archive: zipfile.ZipFile) -> _Content:
    names = {name.lower(): name for name in member_names(archive)}
    stem = _only_shapefile(path, list(names)).removesuffix(".shp")
    wanted = [suffix for suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg") if stem + suffix in names]
    parts = {suffix: read_member(path, archive, names[stem + suffix], MAX_BYTES) for suffix in wanted}
    return _parse_shapefile(path, parts)


def _attribute_encoding(parts: dict[str, bytes]) -> str | None:
    """What the .cpg file names, or else UTF-8 if the text can be that."""
    stated = parts.get(".cpg", b"").decode("ascii", "ignore").strip().removeprefix("ANSI ")
    with suppress(LookupError, ValueError):
        return codecs.lookup(stated).name
    table = parts.get(".dbf", b"")
    header_size = int.from_bytes(table[8:10], "little")
    try:
        table[header_size:].decode("utf-8")
    except UnicodeError:
        return None
    return "utf-8"


def _parse_shapefile(path: Path, parts: dict[str, bytes]) -> _Content:
    """`parts` holds the content of each file, by its suffix."""
    if len(parts.get(".shp", b"")) > MAX_POINTS * _BYTES_PER_POINT + MAX_SHAPES * _BYTES_PER_SHAPE:
        raise InputError(f"{path}: too large: more than the limit of {MAX_POINTS:,} points")
    files = {suffix[1:]: io.BytesIO(parts[suffix]) for suffix in (".shp", ".shx", ".dbf") if suffix in parts}
    encoding = _attribute_encoding(parts)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about faults that the library puts right
            reader = shapefile.Reader(**files, encoding=encoding or _GUESSED_ENCODING, encodingErrors="replace")
            features = list(_shapefile_features(path, reader, has_table=".dbf" in parts))
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail in any layer of the library
        raise InputError(f"{path}: the shapefile is truncated or damaged ({error})") from None
    crs = parts.get(".prj", b"").decode("utf-8-sig", "replace").strip() or None
    return _Content(features, crs, is_encoding_guessed=encoding is None)


def _shapefile_features(path: Path, reader: Any, *, has_table: bool) -> Iterator[_Feature]:
    records = None
    if has_table:
        check_count(path, reader.numRecords, "shapes", MAX_SHAPES)
        records = list(reader.iterRecords(deleted_as_None=True))
    shapes = points = 0
    for shape in reader.iterShapes():
        record = records[shapes] if records is not None else None
        shapes += 1
        points += len(shape.points)
        check_count(path, shapes, "shapes", MAX_SHAPES)
        check_count(path, points, "points", MAX_POINTS)
        check_count(path, len(shape.parts), "rings in one shape", _MAX_RINGS)
        if has_table and record is None:  # marked as deleted
            continue
        geometry = shape.__geo_interface__ if shape.shapeType in _POLYGON_SHAPES else None
        yield _Feature(geometry, {} if record is None else record.as_dict())
    if records is not None and len(records) != shapes:
        raise ValueError(f"it has {shapes:,} shapes, and attributes for {len(records):,}")


def _parse_geojson(path: Path, data: bytes) -> _Content:
    # Parsed JSON takes many times its size, so brackets are counted first. Rings and shapes have theirs too.
    if data.count(b"[") + data.count(b"{") > MAX_POINTS + 5 * MAX_SHAPES:
        raise InputError(f"{path}: too large: more than the limit of {MAX_POINTS:,} points")
    is_encoding_guessed = False
    try:
        text = data.decode(encoding_of(data[:4096]))
    except UnicodeError:
        text = data.decode(_GUESSED_ENCODING, "replace")
        is_encoding_guessed = True
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = "is not UTF-8, and can't be read" if is_encoding_guessed else "is truncated or damaged"
        raise InputError(f"{path}: the JSON {cause} ({error})") from None
    try:
        entries = document["features"] if document["type"] == "FeatureCollection" else [document]
        check_count(path, len(entries), "shapes", MAX_SHAPES)
        if document["type"] == "Topology":
            raise InputError(f"{path}: the file is TopoJSON; save it as GeoJSON")
        return _Content([_geojson_feature(entry) for entry in entries], _geojson_crs(document), is_encoding_guessed)
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: the file is JSON, but not GeoJSON ({type(error).__name__}: {error})") from None


def _geojson_feature(entry: dict[str, Any]) -> _Feature:
    if entry["type"] != "Feature":
        return _Feature(entry, {})
    attributes = {**(entry.get("properties") or {})}
    if "id" in entry:
        attributes.setdefault("id", entry["id"])
    return _Feature(entry["geometry"], attributes)


def _geojson_crs(document: dict[str, Any]) -> str | None:
    """The standard has dropped this member, but GDAL and QGIS still write it."""
    if not document.get("crs"):
        return None
    stated = document["crs"]["properties"]
    return str(stated["name"]) if "name" in stated else f"EPSG:{stated['code']}"


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).strip()


def _polygonal(shape: Any) -> Any:
    """The shape without its points and lines."""
    if shape.geom_type in ("Polygon", "MultiPolygon"):
        return shape
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon"])


def _shape_of(geometry: dict[str, Any] | None, place: str) -> Any:
    if geometry is None:
        return shapely.Polygon()
    try:
        with np.errstate(invalid="ignore"):
            shape = _polygonal(shapely.force_2d(shapely.geometry.shape(geometry)))
    except (shapely.errors.ShapelyError, ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
        raise InputError(f"{place}: its geometry is damaged ({error})") from None
    if not np.isfinite(shapely.get_coordinates(shape)).all():
        raise InputError(f"{place}: a coordinate is not a finite number")
    return _repaired(shape, place)


def _repaired(shape: Any, place: str) -> Any:
    """Published outlines often touch or cross themselves in a few places."""
    if shape.is_valid:
        return shape
    west, south, east, north = shape.bounds
    if shape.length > _MAX_TANGLE * np.hypot(east - west, north - south):
        raise InputError(f"{place}: its outline crosses itself all over; are its points in order?")
    return _polygonal(shapely.make_valid(shape, method="structure", keep_collapsed=False))


def _crs_of(path: Path, stated: str | None, assumed: str | CRS | None, shapes: NDArray[Any]) -> CRS:
    west, south, east, north = shapely.total_bounds(shapes)
    like_degrees = max(abs(west), abs(east), abs(south), abs(north)) <= 180
    sample = f"coordinates such as {west:.10g}, {south:.10g}"
    name = stated or (DEGREES if like_degrees else assumed)
    if name is None:
        raise InputError(
            f"{path}: it names no coordinate system (CRS), and {sample} are not degrees. "
            "Put a shapefile's .prj file beside it, or save the polygons in EPSG:4326"
        )
    try:
        crs = CRS.from_user_input(name)
    except ProjError:
        raise InputError(f"{path}: its CRS {str(name)[:80]!r} is unknown; save the polygons in EPSG:4326") from None
    if crs.is_geographic and not like_degrees:
        raise InputError(f"{path}: its CRS {crs.name} is in degrees, but {sample} are not")
    if crs.is_geographic and max(abs(south), abs(north)) > 90:
        raise InputError(f"{path}: y is no latitude; are latitude and longitude swapped? Longitude comes first")
    return crs


def _transformed(path: Path, shapes: NDArray[Any], source: CRS, target: str | CRS) -> NDArray[Any]:
    try:
        transformer = Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        raise InputError(f"{path}: its CRS {source.name} has no place on the globe") from None

    def move(points: Floats) -> Floats:
        moved = np.column_stack(transformer.transform(*points.T))
        if not np.isfinite(moved).all():
            raise InputError(f"{path}: its CRS {source.name} can't be right: some points lie off the globe in it")
        return moved

    moved_shapes = np.asarray(shapely.transform(shapes, move))
    # Rounding can make outlines cross that only touched.
    for index in np.flatnonzero(~shapely.is_valid(moved_shapes)):
        moved_shapes[index] = _repaired(moved_shapes[index], str(path))
    return moved_shapes
