"""Opening an OpenStreetMap file for osmium, which itself knows no limits and overlooks an editor's marks."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import osmium

from taxishare._formats.atomic import atomic_file
from taxishare._formats.census import Limit, check_bytes
from taxishare._formats.streams import (
    MAX_FILE_BYTES,
    Kind,
    check_count,
    check_estimate,
    check_unpacked,
    head_of,
    kind_of,
    open_stream,
)
from taxishare._importers.xml import Attributes, Document
from taxishare._model.errors import InputError

MAX_POINTS = 200_000_000
_UNPACKED_BY_OSMIUM = {b"\x1f\x8b": ".gz", b"BZ": ".bz2"}  # by a file's first bytes
_SAMPLE_BYTES = 2**25  # unpacked; their ways are counted within a few seconds
_MAX_BLOCK_HEADER = 2**16  # bytes, by the PBF format


@dataclass
class OsmFile:
    source: Any  # for osmium's readers
    deleted_nodes: set[int] = field(default_factory=set)
    deleted_ways: set[int] = field(default_factory=set)
    has_remark: bool = False  # Overpass adds one when a query has failed part of the way


@contextmanager
def open_osm(path: Path) -> Iterator[OsmFile]:
    head = head_of(path)
    kind = kind_of(head)
    if kind not in (Kind.XML, Kind.PBF):
        raise InputError(f"{path}: the file is {kind}, but an OpenStreetMap extract (.osm.pbf or .osm) is expected")
    with path.open("rb") as file:
        stored_head = file.read(len(head))
    packing = _UNPACKED_BY_OSMIUM.get(stored_head[:2], "") if kind == Kind.XML else ""
    opened = OsmFile(source=None)
    if kind == Kind.XML:
        _check_xml(path, opened)  # before any copy is made
    with tempfile.TemporaryDirectory(prefix="taxishare-") as scratch:
        readable = path.absolute()
        if stored_head != head and not packing:
            readable = Path(scratch) / "map"
            if kind == Kind.PBF:
                with open_stream(path) as stream:
                    check_bytes(path, stream, MAX_FILE_BYTES)
            with open_stream(path) as stream, atomic_file(readable) as copy:
                shutil.copyfileobj(stream, copy)
        if kind == Kind.PBF:
            _check_pbf(path, readable, Path(scratch) / "sample")
        opened.source = osmium.io.File(str(readable), f"osm{packing}" if kind == Kind.XML else "pbf")
        yield opened


def _check_xml(path: Path, opened: OsmFile) -> None:
    def note_deleted(deleted: set[int], attributes: Attributes) -> None:
        if attributes.get("action") == "delete" or attributes.get("visible") == "false":
            deleted.add(int(attributes.get("id", 0)))

    def note_remark(_: Attributes) -> None:
        opened.has_remark = True

    document = Document(path, ["osm"], "an OpenStreetMap extract")
    document.limits["<nd "] = Limit("points on ways", MAX_POINTS)
    document.opens["node"] = lambda attributes: note_deleted(opened.deleted_nodes, attributes)
    document.opens["way"] = lambda attributes: note_deleted(opened.deleted_ways, attributes)
    document.opens["remark"] = note_remark
    document.parse()


class _Block(NamedTuple):
    end: int  # in the file; it starts where the one before it ends
    unpacked_bytes: int


def _check_pbf(path: Path, readable: Path, sample: Path) -> None:
    with readable.open("rb") as file:
        blocks = list(_blocks(file))
    unpacked = sum(block.unpacked_bytes for block in blocks)
    check_unpacked(path, path.stat().st_size, unpacked)
    if unpacked <= MAX_POINTS:  # a point takes a byte at least
        return
    if unpacked > _SAMPLE_BYTES:
        sampled = _write_sample(readable, blocks, unpacked // _SAMPLE_BYTES, sample)
        check_estimate(path, sum(_points_of_ways(sample)) * unpacked / sampled, "points on ways", MAX_POINTS)
    for points in accumulate(_points_of_ways(readable)):
        check_count(path, points, "points on ways", MAX_POINTS)


def _write_sample(readable: Path, blocks: list[_Block], step: int, sample: Path) -> int:
    """Copies the header and evenly spaced blocks. Returns how many bytes they unpack to."""
    starts = [0, *(block.end for block in blocks)]
    with readable.open("rb") as file, sample.open("wb") as copy:
        for start, block in zip(starts[::step], blocks[::step], strict=False):
            file.seek(start)
            copy.write(file.read(block.end - start))
    return sum(block.unpacked_bytes for block in blocks[::step])


def _points_of_ways(readable: Path) -> Iterator[int]:
    source = osmium.io.File(str(readable), "pbf")
    ways: Any = osmium.FileProcessor(source, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
    return (len(way.nodes) for way in ways)


def _blocks(file: BinaryIO) -> Iterator[_Block]:
    """With the sizes that they state. Osmium refuses a block that unpacks to more, or is damaged."""
    while 0 < (header_size := int.from_bytes(file.read(4), "big")) <= _MAX_BLOCK_HEADER:
        stored_size = _number_field(file.read(header_size), 3)  # BlobHeader.datasize
        end = file.tell() + stored_size
        # Blob.raw_size stands before the data or after it, and is missing if the data isn't packed.
        first_bytes = file.read(min(stored_size, 16))
        stated = _number_field(first_bytes, 2)
        if not stated and stored_size < 2**25:
            stated = _number_field(first_bytes + file.read(end - file.tell()), 2)
        yield _Block(end, stated or stored_size)
        file.seek(end)


def _number_field(message: bytes, wanted: int) -> int:
    """The value of an integer field in a protocol buffer of integers and byte strings, or 0."""
    position = 0
    while position < len(message):
        key, position = _varint(message, position)
        value, position = _varint(message, position)
        number, wire_type = divmod(key, 8)
        if wire_type != 0:
            position += value  # the length of a byte string
        elif number == wanted:
            return value
    return 0


def _varint(message: bytes, start: int) -> tuple[int, int]:
    """Its value, and the position after it. It has seven bits a byte, the lowest first."""
    value = 0
    for index, byte in enumerate(message[start : start + 5]):
        value |= (byte & 0x7F) << (7 * index)
        if byte < 0x80:
            return value, start + index + 1
    return 0, len(message)
