"""How long each reader takes to refuse a file that is just past a limit: python -m benchmarks._refusals [NAME ...]

The files have their full size. One at a time lies in the temporary folder, which needs 4 GB of room.
"""

import argparse
import bz2
import gzip
import io
import json
import lzma
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

_ROWS_IN_PART = 50_000
_PARTS = 1001  # of so many rows pass the limit of 50 million
_SHAPES = 1001  # of 2,000 points pass the limit of 2 million
_POINTS_IN_SHAPE = 2000

Pack = Callable[[bytes], bytes]


class Case(NamedTuple):
    write: Callable[[Path], object]
    read: Callable[[Path], object]


def _rows(form: str) -> bytes:
    numbers = np.random.default_rng(0).integers(0, 90_000, (_ROWS_IN_PART, 3)).tolist()
    return "".join(form.format(row, *others) for row, others in enumerate(numbers)).encode()


def _write_repeated(head: bytes, form: str, pack: Pack, path: Path) -> None:
    """Packed parts may follow each other, so one is packed and written many times."""
    part = pack(_rows(form))
    with path.open("wb") as file:
        file.write(pack(head))
        file.writelines([part] * _PARTS)


def _write_zipped(name: str, head: bytes, form: str, path: Path) -> None:
    part = _rows(form)
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(name, "w", force_zip64=True) as member,
    ):
        member.write(head)
        member.writelines([part] * _PARTS)


def _write_pbf(path: Path) -> None:
    """Ways of 10 points. A file's blocks may follow each other too."""
    import osmium

    def with_ways(count: int) -> bytes:
        nodes = np.random.default_rng(0).integers(1, 10**6, (count, 10)).tolist()
        with osmium.SimpleWriter(osmium.io.File(str(path), "pbf"), overwrite=True) as writer:
            for way in range(count):
                writer.add_way(osmium.osm.mutable.Way(id=way, nodes=nodes[way], tags={"highway": "primary"}))
        return path.read_bytes()

    header = with_ways(0)
    blocks = with_ways(20_000).removeprefix(header)
    with path.open("wb") as file:
        file.writelines([header, *[blocks] * _PARTS])


def _rings() -> Iterator[list[list[float]]]:
    angles = np.linspace(0, -2 * np.pi, _POINTS_IN_SHAPE)
    circle = np.column_stack([np.cos(angles), np.sin(angles)]) / 100
    for shape in range(_SHAPES):
        yield (circle + shape / 50).round(6).tolist()


def _write_geojson(path: Path) -> None:
    geometries = [{"type": "Polygon", "coordinates": [ring]} for ring in _rings()]
    features = [{"type": "Feature", "geometry": geometry} for geometry in geometries]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def _write_zipped_shapefile(path: Path) -> None:
    import shapefile

    parts = {suffix: io.BytesIO() for suffix in ("shp", "shx")}
    writer: Any = shapefile.Writer(shp=parts["shp"], shx=parts["shx"])
    for ring in _rings():
        writer.poly([ring])
    writer.close()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for suffix, data in parts.items():
            archive.writestr(f"zones.{suffix}", data.getvalue())


def _cases() -> dict[str, Case]:
    from taxishare._formats.reading import read_table
    from taxishare._formats.streams import zstd  # type: ignore[attr-defined]
    from taxishare._importers.osm_file import open_osm
    from taxishare._importers.polygons import read_polygons
    from taxishare._importers.xml import Document

    def read_trips(path: Path) -> None:
        read_table(path, {"id": (), "time": ()})

    def read_network(path: Path) -> None:
        Document(path, ["network"], "a network", ["node", "link"]).parse()

    def read_map(path: Path) -> None:
        with open_osm(path):
            pass

    table = b"id,origin,destination,time\n", "{},{},{},{}\n"
    network = b"<network>\n", '<node id="{}" x="{}.5" y="{}.5"/>\n'
    sheet = b"<worksheet><sheetData>", "<row><c><v>{}</v></c></row>"
    packs: dict[str, Pack] = {
        "plain": bytes,
        "gzip": gzip.compress,
        "zstd": zstd.compress,
        "bzip2": bz2.compress,
        "xz": lzma.compress,
    }
    return {
        **{f"table-{name}": Case(partial(_write_repeated, *table, pack), read_trips) for name, pack in packs.items()},
        **{f"xml-{name}": Case(partial(_write_repeated, *network, pack), read_network) for name, pack in packs.items()},
        "table-zip": Case(partial(_write_zipped, "trips.csv", *table), read_trips),
        "workbook": Case(partial(_write_zipped, "xl/worksheets/sheet1.xml", *sheet), read_trips),
        "pbf": Case(_write_pbf, read_map),
        "geojson": Case(_write_geojson, read_polygons),
        "shapefile-zip": Case(_write_zipped_shapefile, read_polygons),
    }


def main() -> None:
    from taxishare import InputError

    cases = _cases()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(cases)} (default: all)")
    names = parser.parse_args().names or list(cases)
    if unknown := [name for name in names if name not in cases]:
        parser.error(f"unknown: {', '.join(unknown)}")
    print("| file | processor seconds | message |\n| --- | --: | --- |")
    for name in names:
        with tempfile.TemporaryDirectory(prefix="taxishare-") as folder:
            path = Path(folder, name)
            cases[name].write(path)
            started = time.process_time()
            try:
                cases[name].read(path)
            except InputError as error:
                message = str(error).removeprefix(str(path)).lstrip(": ")
                print(f"| {name} | {time.process_time() - started:.1f} | {message} |", flush=True)
            else:
                raise SystemExit(f"{name} was not refused")


if __name__ == "__main__":
    main()
