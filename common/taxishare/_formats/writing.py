"""Writing tables as CSV that is safe to open in a spreadsheet."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from taxishare._formats.arrow import holds_any, text_bytes, text_scalar
from taxishare._formats.atomic import atomic_file
from taxishare._formats.columns import Column, Columns
from taxishare._formats.spelling import Speller, text_cells
from taxishare._formats.table import guard_text
from taxishare._runtime.parallel import in_parallel

if TYPE_CHECKING:
    import pandas as pd

_ROWS_AT_ONCE = 2**13


def json_rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """With None for what is missing."""
    return list(json.loads(frame.to_json(orient="records")))


def write_columns(columns: Columns, path: Path, speller: Speller | None = None) -> None:
    """The bytes that `write_csv` gives for their DataFrame. Tables that pick from the same ids can share a speller."""
    with atomic_file(path) as file:
        _write_table(list(columns), list(columns.values()), file, speller or Speller())


def _write_table(names: list[str], columns: Sequence[Column], file: BinaryIO, speller: Speller) -> None:
    (rows,) = {len(column) for column in columns}
    header = text_cells(names)
    file.write(_lines([header[position : position + 1] for position in range(len(names))]))
    spellings: list[Callable[[slice], Any]] = [speller.of(column) for column in columns]

    def lines_from(first: int) -> memoryview:
        return _lines([spell(slice(first, first + _ROWS_AT_ONCE)) for spell in spellings])

    for lines in in_parallel(lines_from, range(0, rows, _ROWS_AT_ONCE)):
        file.write(lines)


def _lines(columns: list[Any]) -> memoryview:
    if len(columns) > 1 and not any(holds_any(cells, b'"') for cells in columns):
        # Arrow's writer is twice as fast as joining, but has its own rules for quotes.
        lines = pa.BufferOutputStream()
        options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none", batch_size=_ROWS_AT_ONCE)
        pyarrow.csv.write_csv(pa.RecordBatch.from_arrays(columns, [""] * len(columns)), lines, options)
        return memoryview(lines.getvalue())
    *others, last = columns
    nothing = text_scalar("")
    if not others:  # an empty line would be no row
        last = pc.if_else(pc.equal(last, nothing), text_scalar('""'), last)
    with_end = pc.binary_join_element_wise(last, nothing, text_scalar("\n"))
    return text_bytes(pc.binary_join_element_wise(*others, with_end, text_scalar(",")))


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """A path that ends in .gz is packed, with no date inside, so that equal tables give equal bytes."""
    with atomic_file(path) as file:
        if path.suffix == ".gz":
            packing = {"method": "gzip", "mtime": 0, "compresslevel": 1, "filename": ""}
            _guarded(frame).to_csv(file, index=False, compression=packing)
        elif len(frame.columns) and all(map(_is_plain, frame.dtypes)):
            columns = [_column_of(values) for _, values in frame.items()]
            _write_table(list(map(str, frame.columns)), columns, file, Speller())
        else:
            _guarded(frame).to_csv(file, index=False)


def _is_plain(dtype: Any) -> bool:
    """Whether Arrow can spell a column as pandas does, which is several times as slow."""
    return bool(dtype.kind in "iuO" or dtype == np.float64)


def _column_of(values: pd.Series) -> Column:
    if isinstance(values.dtype, np.dtype) and values.dtype.kind != "O":
        return np.asarray(values.to_numpy())
    if values.dtype.kind != "O":  # integers, some of which may be missing
        return np.asarray(values.to_numpy(object, na_value=None))
    return np.asarray(values.astype("string").to_numpy(object, na_value=""))


def _guarded(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.copy(deep=False)
    for name, values in frame.items():
        if values.dtype.kind == "O":
            cells = pa.array(values.astype("string")).cast(pa.string())
            frame[name] = guard_text(cells).to_numpy(zero_copy_only=False)
    frame.columns = guard_text(pa.array(map(str, frame.columns), pa.string())).to_pylist()
    return frame
