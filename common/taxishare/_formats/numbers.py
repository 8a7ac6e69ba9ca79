"""Numbers as people write them. Where a separator could mean two things, nothing is guessed."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from taxishare._formats.arrow import from_numpy, to_numpy
from taxishare._formats.table import Table
from taxishare._model.units import MAX_SEATS, Floats, Int64s

_PLAIN = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"
_CELLS_TO_TRY = 100
_SPACED_GROUP = r"([0-9])[ '’\x{a0}\x{202f}]([0-9]{3})"
_OTHER_MARK = {",": ".", ".": ","}
# These hold ids or dates, which say nothing about the decimal mark.
_TEXT_COLUMNS = {"id", "from", "to", "location", "origin", "destination", "request", "vehicle", "pickup", "dropoff"}
_TEXT_COLUMNS |= {"origin_zone", "destination_zone", "date", "start_date", "end_date", "target"}


def _reads_two_ways(cells: Any, mark: str) -> Any:
    """As 1,234 and 1.234 do."""
    return pc.match_substring_regex(cells, r"^[+-]?[1-9][0-9]{0,2}" + re.escape(mark) + "[0-9]{3}$")


def _has_thousands(cells: Any, mark: str) -> Any:
    groups = "(" + re.escape(mark) + "[0-9]{3})+"
    decimals = "(" + re.escape(_OTHER_MARK[mark]) + "[0-9]*)?"
    return pc.match_substring_regex(cells, r"^[+-]?[1-9][0-9]{0,2}" + groups + decimals + "$")


def _has_decimals(cells: Any, mark: str) -> Any:
    return pc.match_substring_regex(cells, r"^[+-]?[0-9]*" + re.escape(mark) + "[0-9]+([eE][+-]?[0-9]+)?$")


def _shows_decimal_mark(cells: Any, mark: str) -> bool:
    """Whether some cell can only mean the mark as a decimal one."""
    has_mark = pc.match_substring(cells, mark)
    if not pc.any(has_mark).as_py():
        return False
    stands_alone = pc.and_not(_has_decimals(cells, mark), _reads_two_ways(cells, mark))
    follows_thousands = pc.and_(_has_thousands(cells, _OTHER_MARK[mark]), has_mark)
    return bool(pc.any(pc.or_(stands_alone, follows_thousands)).as_py())


def _is_decimal_mark(table: Table, mark: str) -> bool:
    """Whether the table's other cells, or else its delimiter, settle what the mark means in 1,234 or 1.234."""
    figures = [cells for column, cells in table.columns.items() if column not in _TEXT_COLUMNS]
    is_shown = any(_shows_decimal_mark(cells, mark) for cells in figures)
    other_is_shown = any(_shows_decimal_mark(cells, _OTHER_MARK[mark]) for cells in figures)
    if other_is_shown:
        return is_shown and mark == "."
    usual_mark = "," if table.delimiter == ";" else "."
    return is_shown or mark == usual_mark


def _normalised(table: Table, column: str, below_1000: bool) -> Any:
    """The cells with a decimal point and no other separator."""
    cells = pc.replace_substring_regex(table.columns[column], _SPACED_GROUP, r"\1\2")
    cells = pc.replace_substring(cells, "\N{MINUS SIGN}", "-")
    for mark in _OTHER_MARK:
        unclear = _reads_two_ways(cells, mark)
        if pc.any(unclear).as_py() and not below_1000 and not _is_decimal_mark(table, mark):
            table.refuse(unclear, column, f"is ambiguous: {mark!r} may mark thousands or decimals; drop the separator")
        grouped = pc.and_not(_has_thousands(cells, mark), unclear)
        cells = pc.if_else(grouped, pc.replace_substring(cells, mark, ""), cells)
    return pc.replace_substring(cells, ",", ".")


def plain_numbers(table: Table, column: str) -> Floats | None:
    """The quick way, if each cell is empty (NaN) or a finite number that can be read in only one way. Else None."""
    if table.delimiter == ";":  # where 1.234 may be a thousand and more
        return None
    is_filled = ~table.blank(column)
    cells = table.columns[column]
    if not is_filled.all():
        cells = cells.filter(from_numpy(is_filled))
    try:
        cells[:_CELLS_TO_TRY].cast(pa.float64())  # a cast that fails is slow
        found = to_numpy(cells.cast(pa.float64()), np.float64)
    except pa.ArrowInvalid:
        return None
    if not np.isfinite(found).all():
        return None
    values = np.full(len(table), np.nan)
    values[is_filled] = found
    return values


def numbers_or_nan(table: Table, column: str, *, below_1000: bool = False) -> Floats:
    """NaN for each cell that is empty or no finite number. `below_1000` says that no mark can be one of thousands."""
    if (plain := plain_numbers(table, column)) is not None:
        return plain
    cells = table.columns[column]
    is_plain = table.matches(column, _PLAIN)
    if table.delimiter == ";" or not (is_plain | table.blank(column)).all():
        cells = _normalised(table, column, below_1000)
        is_plain = np.asarray(pc.match_substring_regex(cells, _PLAIN), bool)
    values = np.array(pc.if_else(pa.array(is_plain), pc.utf8_ltrim(cells, "+"), "nan").cast(pa.float64()), np.float64)
    values[np.isinf(values)] = np.nan
    return values


def numbers(table: Table, column: str, default: float | None = None, *, below_1000: bool = False) -> Floats:
    """Finite numbers. With a default, the column may be absent and its cells empty."""
    if default is not None and column not in table:
        return np.full(len(table), default, np.float64)
    values = numbers_or_nan(table, column, below_1000=below_1000)
    is_bad = np.isnan(values)
    if default is not None:
        is_blank = table.blank(column)
        values[is_blank] = default
        is_bad &= ~is_blank
    table.refuse(is_bad, column, "is not a finite number")
    return values


def counts(table: Table, column: str, default: int | None = None, least: int = 1, most: int = MAX_SEATS) -> Int64s:
    values = numbers(table, column, default)
    is_bad = (values % 1 != 0) | (values < least) | (values > most)
    table.refuse(is_bad, column, f"is not a whole number from {least} to {most:,}")
    return values.astype(np.int64)
