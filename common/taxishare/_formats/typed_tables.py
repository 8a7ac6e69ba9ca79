"""Tables whose cells have types: workbooks and Parquet files."""

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from taxishare._formats.census import check_sheet
from taxishare._formats.rows import HEADER_WITHIN, Header, collect, find_header
from taxishare._formats.streams import check_count, check_unpacked, open_member
from taxishare._formats.table import Recogniser, Table, table_of_columns
from taxishare._model.errors import InputError

MAX_TYPED_BYTES = 4 * 2**30  # of a workbook or Parquet file, unpacked


class _Sheet(NamedTuple):
    title: str
    header: Header
    rows: Iterator[list[str]]


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.datetime) and value.year <= 1900:  # how a workbook stores times past 24:00
        value = value - datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value)


def _check_workbook_size(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        check_unpacked(path, path.stat().st_size, unpacked, MAX_TYPED_BYTES)
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                with open_member(path, name) as stream:
                    check_sheet(path, stream, above_rows=1)


def _open_sheet(sheet: Any, recogniser: Recogniser) -> _Sheet:
    sheet.reset_dimensions()  # some programs store wrong ones
    rows = ([_cell_text(value) for value in row] for row in sheet.iter_rows(values_only=True))
    top = list(islice(rows, HEADER_WITHIN))
    return _Sheet(sheet.title, find_header(top, recogniser), chain(top, rows))


def _best_sheet(path: Path, sheets: list[_Sheet]) -> _Sheet:
    most = max(sheet.header.matches for sheet in sheets)
    best, *as_good = (sheet for sheet in sheets if sheet.header.matches == most)
    if most and as_good:
        raise InputError(f"{path}: the sheets {best.title!r} and {as_good[0].title!r} both fit; keep one of them")
    return best


def read_workbook(path: Path, recogniser: Recogniser) -> Table:
    """Reads the sheet that has the most wanted columns."""
    import openpyxl

    try:
        _check_workbook_size(path)
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            workbook = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheet = _best_sheet(path, [_open_sheet(sheet, recogniser) for sheet in workbook.worksheets])
            from_header = islice(enumerate(sheet.rows, 1), sheet.header.row, None)
            return collect(str(path), from_header, recogniser, may_be_cut=False)  # any row omits its last empty cells
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail in any layer of the library
        raise InputError(f"{path}: not a readable .xlsx workbook; is it truncated? ({error})") from None


def _check_repeated_text(path: Path, names: list[str]) -> None:
    """Parquet stores a repeated text once, so the sizes that a file states can be far below what reading takes."""
    import pyarrow.parquet

    unpacked = 0
    for batch in pyarrow.parquet.ParquetFile(path, read_dictionary=names).iter_batches(2**20, columns=names):
        for column in batch.columns:
            if pa.types.is_dictionary(column.type):
                unpacked += pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0
        check_unpacked(path, unpacked, unpacked, MAX_TYPED_BYTES)  # at any ratio, since repeated text is usual


def read_parquet(path: Path, recogniser: Recogniser) -> Table:
    import pandas as pd
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(path)
        check_count(path, file.metadata.num_rows, "rows")
        unpacked = sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
        check_unpacked(path, path.stat().st_size, unpacked, MAX_TYPED_BYTES)
        header = tuple(file.schema_arrow.names)
        name_of = {column: header[position] for column, position in recogniser.positions(str(path), header).items()}
        names = list(dict.fromkeys(name_of.values()))
        if texts := [column.path for column in file.schema if column.physical_type == "BYTE_ARRAY"]:
            _check_repeated_text(path, [name for name in names if name in texts])
        frame = file.read(names).to_pandas(ignore_metadata=True, types_mapper={pa.int64(): pd.Int64Dtype()}.get)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: not a readable Parquet file; is it truncated? ({error})") from None
    positions = {column: names.index(name) for column, name in name_of.items()}
    return replace(table_of_columns(frame, str(path), positions), header=header)
