"""Splitting delimited text with Arrow, which is many times as fast as the tolerant reader of `rows`.

It takes only text for which both give the same table: each line has the header's number of cells or is empty, and
quotes only ever enclose a whole cell that needs none. For any other text it gives up, and never names a fault.
"""

import csv
from collections.abc import Iterator
from typing import Any, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from taxishare._formats.arrow import from_numpy, from_texts, holds_any, text_lengths
from taxishare._formats.streams import check_count
from taxishare._formats.table import Recogniser, Table

_BLOCK_CHARACTERS = 2**22
_ASCII_SPACES = " \t\v\f\x1c\x1d\x1e\x1f"  # but for line ends
_PLAINLY_QUOTED = r'^("[^"]*"|[^"]*)$'


class _NotCleanError(Exception):
    pass


def _blocks(decoded: TextIO) -> Iterator[str]:
    """Whole lines, unless one is far too long."""
    while block := decoded.read(_BLOCK_CHARACTERS):
        yield block + decoded.readline(csv.field_size_limit())


def _unquoted(cells: Any) -> Any:
    if not holds_any(cells, b'"'):
        return cells
    if not pc.all(pc.match_substring_regex(cells, _PLAINLY_QUOTED)).as_py():
        raise _NotCleanError
    return pc.ascii_trim(cells, '"')


def _split(block: str, delimiter: str, width: int) -> list[Any]:
    """The trimmed cells of each column. An empty line gives empty cells."""
    if block.startswith("\ufeff"):  # Arrow would drop it
        raise _NotCleanError
    # In Arrow's own memory: one of its threads may free the block late, even while Python shuts down.
    copy = pa.BufferOutputStream()
    copy.write(block.encode())
    data = copy.getvalue()
    names = [str(position) for position in range(width)]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(data),
        pyarrow.csv.ReadOptions(use_threads=False, block_size=data.size + 1, column_names=names),
        pyarrow.csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    columns = [column.combine_chunks() for column in table.columns]
    longest_line = sum(int(text_lengths(cells).max(initial=0)) + 1 for cells in columns)
    if longest_line >= csv.field_size_limit():
        raise _NotCleanError
    columns = [_unquoted(cells) for cells in columns]
    if block.isascii() and not any(space in block for space in _ASCII_SPACES if space != delimiter):
        return columns
    return [pc.utf8_trim_whitespace(cells) for cells in columns]


def _read(source: str, decoded: TextIO, delimiter: str, header_row: int, recogniser: Recogniser) -> Table:
    for _ in range(header_row):
        decoded.readline()
    header_line = decoded.readline()
    header_columns = _split(header_line, delimiter, header_line.count(delimiter) + 1)
    header = tuple(cells[0].as_py() for cells in header_columns)
    if not header[-1]:
        raise _NotCleanError
    positions = recogniser.positions(source, header)
    if not positions:
        raise _NotCleanError

    parts = {column: [from_texts([])] for column in positions}
    row_numbers = [np.zeros(0, np.int64)]
    next_row = header_row + 2  # rows count from 1
    for block in _blocks(decoded):
        columns = _split(block, delimiter, len(header))
        is_filled = np.any([text_lengths(cells) > 0 for cells in columns], axis=0)
        for column, position in positions.items():
            cells = columns[position]
            parts[column].append(cells if is_filled.all() else cells.filter(from_numpy(is_filled)))
        row_numbers.append(next_row + np.flatnonzero(is_filled))
        next_row += len(is_filled)
        check_count(source, sum(map(len, row_numbers)), "rows")
    whole = {column: pa.concat_arrays(parts.pop(column)) for column in positions}
    names = {column: header[position] for column, position in positions.items()}
    return Table(source, header, whole, np.concatenate(row_numbers), names=names)


def read_clean(source: str, decoded: TextIO, delimiter: str, header_row: int, recogniser: Recogniser) -> Table | None:
    """None if the text is not clean. `header_row` counts from 0."""
    try:
        return _read(source, decoded, delimiter, header_row, recogniser)
    except (_NotCleanError, pa.ArrowInvalid, UnicodeError):
        return None
