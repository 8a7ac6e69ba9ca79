"""Numbers as people write them. Where a separator could mean two things, nothing is guessed."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from taxishare._formats.table import Table
from taxishare._model.units import MAX_SEATS, Floats, Int64s

_PLAIN = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"
_ONE_GROUP = r"^[+-]?[1-9][0-9]{0,2}%s[0-9]{3}$"  # 1,234 and 1.234 read two ways
_GROUPS = r"^[+-]?[1-9][0-9]{0,2}(%s[0-9]{3})+(%s[0-9]*)?$"
_FRACTION = r"^[+-]?[0-9]*%s[0-9]+([eE][+-]?[0-9]+)?$"
_ID_COLUMNS = {"id", "from", "to", "location", "origin", "destination", "request", "vehicle", "pickup", "dropoff"}


def _matches(cells: Any, pattern: str, *marks: str) -> Any:
    return pc.match_substring_regex(cells, pattern % tuple(map(re.escape, marks)))


def _decimal_marks(table: Table) -> set[str]:
    """The marks that some cell of the table can only mean as a decimal one."""
    marks = set()
    for column, cells in table.columns.items():
        for mark, other in (".", ","), (",", "."):
            fraction = pc.and_not(_matches(cells, _FRACTION, mark), _matches(cells, _ONE_GROUP, mark))
            grouped = pc.and_(_matches(cells, _GROUPS, other, mark), pc.match_substring(cells, mark))
            sure = pc.or_(fraction, pc.and_(grouped, pc.match_substring(cells, other)))
            if column not in _ID_COLUMNS and pc.any(sure).as_py():
                marks.add(mark)
    return marks


def _normalised(table: Table, column: str, below_1000: bool) -> Any:
    cells = pc.replace_substring_regex(table.columns[column], r"([0-9])[ '’\x{a0}\x{202f}]([0-9]{3})", r"\1\2")
    cells = pc.replace_substring(cells, "\N{MINUS SIGN}", "-")
    marks = _decimal_marks(table)
    for mark, other in (",", "."), (".", ","):
        unclear = _matches(cells, _ONE_GROUP, mark)
        usual = mark == ("," if table.delimiter == ";" else ".") and other not in marks
        if not (below_1000 or usual or marks == {mark} or (mark == "." and mark in marks)):
            table.refuse(unclear, column, f"is ambiguous: {mark!r} may mark thousands or decimals; drop the separator")
        grouped = pc.and_not(_matches(cells, _GROUPS, mark, other), unclear)
        cells = pc.if_else(grouped, pc.replace_substring(cells, mark, ""), cells)
    return pc.replace_substring(cells, ",", ".")


def numbers(table: Table, column: str, default: float | None = None, *, below_1000: bool = False) -> Floats:
    """Finite numbers. With a default, the column may be absent and its cells empty."""
    if default is not None and column not in table:
        return np.full(len(table), default, np.float64)
    cells = table.columns[column]
    blank = table.blank(column) & (default is not None)
    plain = np.asarray(pc.match_substring_regex(cells, _PLAIN), bool)
    if table.delimiter == ";" or not (plain | blank).all():
        cells = _normalised(table, column, below_1000)
        plain = np.asarray(pc.match_substring_regex(cells, _PLAIN), bool)
        table.refuse(~(plain | blank), column, "is not a finite number")
    values = np.array(pc.if_else(pa.array(plain), pc.utf8_ltrim(cells, "+"), "0").cast(pa.float64()), np.float64)
    table.refuse(~np.isfinite(values), column, "is not a finite number")
    if default is not None:
        values[blank] = default
    return values


def counts(table: Table, column: str, default: int | None = None, least: int = 1, most: int = MAX_SEATS) -> Int64s:
    values = numbers(table, column, default)
    bad = (values % 1 != 0) | (values < least) | (values > most)
    table.refuse(bad, column, f"is not a whole number from {least} to {most:,}")
    return values.astype(np.int64)
