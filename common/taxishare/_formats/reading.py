"""The one reader of tables: delimited text in the usual encodings, workbooks and Parquet."""

import csv
import datetime
import io
import logging
import warnings
import zipfile
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np
import pyarrow as pa

from taxishare._formats.streams import check_count, check_unpacked, encoding_of, head_of, kind_of, open_stream
from taxishare._formats.table import Table, Wanted, match_header, positions_of, table_of_frame, text_cells, unguard_text
from taxishare._model.errors import InputError

log = logging.getLogger("taxishare")

SUFFIXES = (".csv", ".csv.gz", ".tsv", ".tsv.gz", ".xlsx", ".parquet")
_HEADER_WITHIN = 100  # rows
_MAX_LINE = 2**20
_MAX_TYPED_BYTES = 4 * 2**30  # of a workbook or Parquet file, unpacked
_CHUNK = 4096
# What other scripts and UTF-8 look like when read as Windows-1252.
_NOT_WESTERN = r"[^\x00-\x7f]{4}|[ÂÃ][\x{a0}-\x{bf}]"

Rows = Iterable[tuple[int, Sequence[str]]]


def read_table(path: Path, wanted: Wanted) -> Table:
    """The wanted columns that the file has. Empty rows are skipped, and so is a title above the header."""
    head = head_of(path)
    if head.startswith(b"PAR1"):
        return _read_parquet(path, wanted)
    if head.startswith(b"PK\x03\x04"):
        return _read_workbook(path, wanted)
    if (kind := kind_of(head)) != "text":
        raise InputError(f"{path}: the file is {kind}, but a table with a header ({', '.join(wanted)}) is expected")
    encoding = encoding_of(head)
    try:
        return _read_text(path, encoding, wanted)
    except UnicodeError as error:
        if encoding != "utf-8-sig" or head.startswith(b"\xef\xbb\xbf"):
            raise InputError(f"{path}: the text is damaged or truncated ({error})") from None
    try:
        table = _read_text(path, "cp1252", wanted)
    except UnicodeError:
        raise InputError(f"{path}: the text is neither UTF-8, UTF-16 nor Windows-1252; save it as UTF-8") from None
    for column, cells in table.columns.items():
        garbled = pa.compute.match_substring_regex(cells, _NOT_WESTERN)
        table.refuse(garbled, column, "is garbled: the text is in another code page, or mixes two; save it as UTF-8")
    log.info("%s is not UTF-8: read as Windows-1252", path)
    return table


def _lines(path: Path, text: TextIO) -> Iterator[str]:
    while line := text.readline(_MAX_LINE):
        if len(line) == _MAX_LINE:
            raise InputError(f"{path}: too large: a line passes the limit of {_MAX_LINE:,} characters")
        yield line


def _find_header(candidates: Sequence[Sequence[str]], wanted: Wanted) -> tuple[int, int]:
    """How many wanted columns the best row names, and minus its position. Failing all, the first that isn't empty."""
    scores = [(len(match_header(row, wanted)), -index) for index, row in enumerate(candidates) if any(row)]
    return max(scores, default=(0, 0))


def _read_text(path: Path, encoding: str, wanted: Wanted) -> Table:
    with open_stream(path) as stream:
        lines = _lines(path, io.TextIOWrapper(stream, encoding, newline=""))
        top = list(islice(lines, _HEADER_WITHIN))
        split = {mark: [line.replace('"', "").strip("\r\n").split(mark) for line in top] for mark in ",;\t|"}
        delimiter = max(split, key=lambda mark: _find_header(split[mark], wanted))
        skipped = -_find_header(split[delimiter], wanted)[1]
        reader = csv.reader(chain(top[skipped:], lines), delimiter=delimiter, skipinitialspace=True)
        try:
            table = _collect(str(path), ((skipped + reader.line_num, row) for row in reader), wanted)
        except csv.Error as error:
            raise InputError(f"{path}, row {skipped + reader.line_num}: {error}; is a quote left open?") from None
    for column, cells in table.columns.items():
        table.refuse(pa.compute.match_substring_regex(cells, "[\r\n]"), column, "spans lines; is a quote left open?")
    return replace(table, delimiter=delimiter, columns={c: unguard_text(cells) for c, cells in table.columns.items()})


def _collect(source: str, numbered: Rows, wanted: Wanted) -> Table:
    """The first row is the header."""
    rows = iter(numbered)
    header = tuple(cell.strip() for cell in next(rows, (0, ()))[1])
    while header and not header[-1]:
        header = header[:-1]
    positions, width = positions_of(source, header, wanted), len(header)
    chunks: dict[str, list[object]] = {column: [text_cells([])] for column in positions}
    numbers, short, seen = array("q"), [], 0
    while chunk := list(islice(rows, _CHUNK)):
        check_count(source, seen := seen + len(chunk), "rows")
        kept = []
        for number, row in chunk:
            if not (row and (row[0].strip() or "".join(row).strip())):
                continue
            if len(row) < width:
                short.append(number)
                row = [*row, *[""] * (width - len(row))]
            elif len(row) > width and positions and "".join(row[width:]).strip():
                cause = "a decimal comma, or a delimiter inside a value, needs quotes"
                raise InputError(f"{source}, row {number}: {len(row)} cells, but the header has {width}; {cause}")
            numbers.append(number)
            kept.append(row)
        for column, position in positions.items():
            chunks[column].append(text_cells([row[position] for row in kept]))
    if positions and len(numbers) > 1 and short == [numbers[-1]]:
        raise InputError(f"{source}, row {short[0]}: the last row has too few cells; is the file truncated?")
    columns = {column: pa.concat_arrays(parts) for column, parts in chunks.items()}
    names = {column: header[position] for column, position in positions.items()}
    return Table(source, header, columns, np.array(numbers, np.int64), names=names)


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.datetime) and value.year <= 1900:  # how a workbook stores times past 24:00
        value = value - datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value)


def _read_workbook(path: Path, wanted: Wanted) -> Table:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            check_unpacked(
                path, path.stat().st_size, sum(part.file_size for part in archive.infolist()), _MAX_TYPED_BYTES
            )
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            sheets = []
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some programs store wrong ones
                rows = ([_cell_text(value) for value in row] for row in sheet.iter_rows(values_only=True))
                top = list(islice(rows, _HEADER_WITHIN))
                sheets.append((*_find_header(top, wanted), sheet.title, chain(top, rows)))
            most = max(sheet[0] for sheet in sheets)
            best = [sheet for sheet in sheets if sheet[0] == most]
            if most and len(best) > 1:
                raise InputError(f"{path}: the sheets {best[0][2]!r} and {best[1][2]!r} both fit; keep one of them")
            _, position, _, cells = best[0]
            padded = (row + [""] * _HEADER_WITHIN for row in cells)  # a workbook leaves out empty cells at a row's end
            return _collect(str(path), islice(enumerate(padded, 1), -position, None), wanted)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail in any layer of the library
        raise InputError(f"{path}: not a readable .xlsx workbook; is it truncated? ({error})") from None


def _read_parquet(path: Path, wanted: Wanted) -> Table:
    import pandas as pd
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(path)
        check_count(path, file.metadata.num_rows, "rows")
        size = sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
        check_unpacked(path, path.stat().st_size, size, _MAX_TYPED_BYTES)
        header = tuple(file.schema_arrow.names)
        names = [header[position] for position in positions_of(str(path), header, wanted).values()]
        frame = file.read(names).to_pandas(ignore_metadata=True, types_mapper={pa.int64(): pd.Int64Dtype()}.get)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: not a readable Parquet file; is it truncated? ({error})") from None
    return replace(table_of_frame(frame, str(path), wanted), header=header)
