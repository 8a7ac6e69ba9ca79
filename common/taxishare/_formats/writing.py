"""Writing tables as CSV that is safe to open in a spreadsheet."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from taxishare._formats.atomic import atomic_file
from taxishare._formats.table import guard_text


def json_rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """With None for what is missing."""
    return list(json.loads(frame.to_json(orient="records")))


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """A path that ends in .gz is packed, with no date inside, so that equal tables give equal bytes."""
    frame = frame.copy(deep=False)
    for name, values in frame.items():
        if values.dtype.kind == "O":
            cells = pa.array(values.astype("string").to_numpy(object, na_value=None), pa.string())
            frame[name] = guard_text(cells).to_numpy(zero_copy_only=False)
    frame.columns = guard_text(pa.array(map(str, frame.columns), pa.string())).to_pylist()
    with atomic_file(path) as file:
        if path.suffix == ".gz":
            packing = {"method": "gzip", "mtime": 0, "compresslevel": 1, "filename": ""}
            frame.to_csv(file, index=False, compression=packing)
        else:
            frame.to_csv(file, index=False)
