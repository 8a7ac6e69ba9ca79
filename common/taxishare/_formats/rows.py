"""From the rows of a text file or a sheet to a Table."""

from array import array
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from taxishare._formats.streams import check_count
from taxishare._formats.table import Recogniser, Table, text_cells
from taxishare._model.errors import InputError

HEADER_WITHIN = 100  # rows
_CHUNK_ROWS = 4096

NumberedRows = Iterable[tuple[int, Sequence[str]]]


class Header(NamedTuple):
    row: int  # from 0
    matches: int  # wanted columns that it names


def find_header(rows: Sequence[Sequence[str]], recogniser: Recogniser) -> Header:
    """The first row that names the most wanted columns. Failing all, that is the first row that isn't empty."""
    headers = [Header(index, recogniser.count(row)) for index, row in enumerate(rows) if any(row)]
    return max(headers, key=lambda header: header.matches, default=Header(0, 0))


def _names_in(row: Sequence[str]) -> tuple[str, ...]:
    names = [cell.strip() for cell in row]
    while names and not names[-1]:
        names.pop()
    return tuple(names)


def collect(source: str, numbered_rows: NumberedRows, recogniser: Recogniser, *, may_be_cut: bool) -> Table:
    """The first row is the header. With `may_be_cut`, a last row that alone is short means a truncated file."""
    rows = iter(numbered_rows)
    _, first_row = next(rows, (0, ()))
    header = _names_in(first_row)
    width = len(header)
    positions = recogniser.positions(source, header)
    if not positions:  # the caller will name what is missing, so the rows don't matter
        return Table(source, header, {}, np.zeros(0, np.int64))

    parts: dict[str, list[object]] = {column: [text_cells([])] for column in positions}
    row_numbers = array("q")
    short_rows = array("q")
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        kept = []
        for number, row in chunk:
            if not (row and (row[0].strip() or "".join(row).strip())):  # the first cell spares most rows the join
                continue
            if len(row) < width:
                short_rows.append(number)
                row = [*row, *[""] * (width - len(row))]
            elif len(row) > width and "".join(row[width:]).strip():
                cause = "a decimal comma, or a delimiter inside a value, needs quotes"
                raise InputError(f"{source}, row {number}: {len(row)} cells, but the header has {width}; {cause}")
            row_numbers.append(number)
            kept.append(row)
        check_count(source, len(row_numbers), "rows")
        for column, position in positions.items():
            parts[column].append(text_cells([row[position] for row in kept]))
    if may_be_cut and len(row_numbers) > 1 and short_rows == row_numbers[-1:]:
        raise InputError(f"{source}, row {short_rows[0]}: the last row has too few cells; is the file truncated?")
    columns = {column: pa.concat_arrays(parts.pop(column)) for column in positions}
    names = {column: header[position] for column, position in positions.items()}
    return Table(source, header, columns, np.array(row_numbers, np.int64), names=names)
