"""Writing tables as CSV that is safe to open in a spreadsheet."""

import json
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from taxishare._formats.atomic import atomic_file
from taxishare._formats.table import guard_text

_NEEDS_QUOTES = '[,"\r\n]'
_ROWS_AT_ONCE = 2**17
# Between these, Arrow and Python both write a float's shortest digits, with no exponent.
_LEAST_PLAIN = 1e-4
_MOST_PLAIN = 1e9


def json_rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """With None for what is missing."""
    return list(json.loads(frame.to_json(orient="records")))


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """A path that ends in .gz is packed, with no date inside, so that equal tables give equal bytes."""
    with atomic_file(path) as file:
        if path.suffix == ".gz":
            packing = {"method": "gzip", "mtime": 0, "compresslevel": 1, "filename": ""}
            _guarded(frame).to_csv(file, index=False, compression=packing)
            return
        _guarded(frame.iloc[:0]).to_csv(file, index=False)
        for first in range(0, len(frame), _ROWS_AT_ONCE):
            _write_rows(frame.iloc[first : first + _ROWS_AT_ONCE], file)


def _write_rows(rows: pd.DataFrame, file: BinaryIO) -> None:
    """Arrow is several times as fast as pandas. It writes the rows for which both would give the same bytes."""
    columns = [_plain_cells(values) for _, values in rows.items()]
    is_lone_column = len(columns) < 2  # whose empty cells need quotes
    if is_lone_column or any(cells is None for cells in columns):
        _guarded(rows).to_csv(file, index=False, header=False)
    else:
        table = pa.table(columns, names=list(map(str, rows.columns)))
        pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))


def _plain_cells(values: pd.Series) -> Any:
    """The column as Arrow should write it, or None if it can't."""
    if values.dtype.kind in "iu":
        return pa.array(values)
    if values.dtype.kind == "O":
        cells = _guarded_cells(values)
        return None if pc.any(pc.match_substring_regex(cells, _NEEDS_QUOTES)).as_py() else cells
    if values.dtype != np.float64:
        return None
    size = values.abs()
    if ((size > 0) & ~size.between(_LEAST_PLAIN, _MOST_PLAIN)).any():
        return None
    digits = pa.array(values).cast(pa.string())
    return pc.if_else(pc.match_substring(digits, "."), digits, pc.binary_join_element_wise(digits, ".0", ""))


def _guarded_cells(values: pd.Series) -> Any:
    return guard_text(pa.array(values.astype("string")).cast(pa.string()))


def _guarded(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.copy(deep=False)
    for name, values in frame.items():
        if values.dtype.kind == "O":
            frame[name] = _guarded_cells(values).to_numpy(zero_copy_only=False)
    frame.columns = guard_text(pa.array(map(str, frame.columns), pa.string())).to_pylist()
    return frame
