"""The coordinates in a trip table, some of which may be blank or impossible."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from taxishare._formats.instances import read_degrees
from taxishare._formats.numbers import numbers_or_nan
from taxishare._formats.table import Table
from taxishare._model.errors import InputError
from taxishare._model.units import Texts

_DEGREES = r"[+-]?[\d.]+(?:[eE][+-]?\d+)?"
_POINT_FORMS = (
    rf"(?i)^(?:SRID=4326;)?POINT ?\( ?(?P<lon>{_DEGREES}) +(?P<lat>{_DEGREES}) ?\)$",
    rf"^\(? ?(?P<lat>{_DEGREES}) ?[,;] ?(?P<lon>{_DEGREES}) ?\)?$",
)
_MOST_DEGREES = {"lat": 90, "lon": 180}
_AXIS_NAMES = {"lat": "latitude", "lon": "longitude"}


def with_point_split(table: Table, prefix: str) -> Table:
    """Turns a column `point`, with `POINT (lon lat)` or `lat, lon`, into `lat` and `lon`. All three have the prefix."""
    point = f"{prefix}point"
    if point not in table:
        return table
    cells = table.columns[point]
    forms = [pc.extract_regex(cells, form) for form in _POINT_FORMS]
    if len(table) and all(form.null_count == len(table) for form in forms):
        cause = f"is neither POINT (lon lat) nor 'lat, lon'. Name the coordinates with --column {prefix}lat=NAME"
        raise table.fault(0, point, f"{cause}, or give --zones if these are zones" if prefix else cause)
    for axis in _MOST_DEGREES:
        # What has neither form stays as it is, to be refused or dropped as any coordinate that is no number.
        table = table.with_column(prefix + axis, pc.coalesce(*(pc.struct_field(form, axis) for form in forms), cells))
        table = replace(table, names=table.names | {prefix + axis: table.names[point]})
    return table.without(point)


def causes_to_drop(table: Table, ends: tuple[str, ...], *, may_drop: bool) -> Texts:
    """For each row, why its coordinates are of no use, or else "". Without `may_drop`, such a row is refused."""
    causes = np.full(len(table), "", object)
    for end in ends:
        for axis, most in _MOST_DEGREES.items():
            column = f"{end}_{axis}"
            is_bad = ~(np.abs(numbers_or_nan(table, column, below_1000=True)) <= most) & (causes == "")
            causes[is_bad] = f"the {end}'s {_AXIS_NAMES[axis]} is impossible"
            causes[is_bad & table.blank(column)] = f"the {end}'s {_AXIS_NAMES[axis]} is blank"
    is_bad = causes != ""
    if not is_bad.any() or (may_drop and not is_bad.all()):
        return causes
    try:
        for end in ends:
            read_degrees(table, f"{end}_lat", f"{end}_lon")
    except InputError as error:
        if is_bad.all():
            raise
        raise InputError(f"{error} (--drop-outside leaves such rows out)") from None
    return causes
