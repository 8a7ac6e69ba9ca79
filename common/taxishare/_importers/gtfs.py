"""The stops of a GTFS feed. Its routes and timetables play no part."""

import tempfile
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from taxishare._formats.archives import is_zip, member_names, open_archive, read_member
from taxishare._formats.atomic import atomic_file
from taxishare._formats.reading import read_table
from taxishare._formats.table import Table, Wanted
from taxishare._model.errors import InputError

MAX_BYTES = 256 * 2**20  # of a zipped stops.txt; a whole country's takes a quarter of this
_STOPS = "stops.txt"
_WORKBOOK_PART = "[Content_Types].xml"
_BOARDED_TYPES = ("", "0")  # a stop or platform
_OTHER_TYPES = ("1", "2", "3", "4")  # a station, an entrance, a node of its pathways, a part of a platform


def is_feed(path: Path) -> bool:
    """A folder, or a zip archive of several files that is no workbook. One of a single file is read as a table."""
    if path.is_dir():
        return True
    if not is_zip(path):
        return False
    with open_archive(path) as archive:
        names = member_names(archive)
    return len(names) != 1 and _WORKBOOK_PART not in names


def read_stop_table(feed: Path, wanted: Wanted) -> Table:
    if feed.is_dir():
        return read_table(feed / _stops_file(feed, [entry.name for entry in feed.iterdir()]), wanted)
    with open_archive(feed) as archive:
        name = _stops_file(feed, member_names(archive))
        content = read_member(feed, archive, name, MAX_BYTES)
    source = f"{feed}/{name}"
    with tempfile.TemporaryDirectory(prefix="taxishare-") as folder:
        copy = Path(folder) / _STOPS
        with atomic_file(copy) as file:
            file.write(content)
        try:
            return replace(read_table(copy, wanted), source=source)
        except InputError as error:
            raise InputError(str(error).replace(str(copy), source)) from None


def _stops_file(feed: Path, names: list[str]) -> str:
    """The reference puts it at the top, but many archives hold the feed in a folder."""
    found = sorted(name for name in names if PurePosixPath(name).name.lower() == _STOPS)
    if not found:
        raise InputError(f"{feed}: it holds no {_STOPS}, as a GTFS feed must")
    if len(found) > 1:
        raise InputError(f"{feed}: it holds several feeds ({', '.join(found[:5])}); give one of them")
    return found[0]


def boarded_stops(table: Table) -> Table:
    """The rows of a stop table at which, by their `location_type`, people get on and off."""
    if "location_type" not in table:
        return table
    types = np.array([text.removesuffix(".0") for text in table.texts("location_type")], object)
    table.refuse(~np.isin(types, _BOARDED_TYPES + _OTHER_TYPES), "location_type", "is not one of GTFS's, 0 to 4")
    return table.select(np.isin(types, _BOARDED_TYPES))
