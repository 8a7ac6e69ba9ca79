"""Tables to be written, as plain columns. They become DataFrames only for those who ask."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from taxishare._model.units import Bools, Int32s, Int64s

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Picked:
    """The column `values[rows]`, such as the ids of nodes. Each value is then spelt only once, however often it stands.

    A row of -1, or any other that `values` lacks, as a wrong backend may give, is an empty cell.
    """

    values: NDArray[Any]  # texts or floats
    rows: Int32s | Int64s

    def __len__(self) -> int:
        return len(self.rows)

    def __eq__(self, value: object) -> Bools:  # type: ignore[override]
        """Cell by cell, as for an array."""
        return np.append(self.values == value, False)[self.rows_or_end()]

    def rows_or_end(self, part: slice = slice(None)) -> Int32s | Int64s:
        """With `len(values)` for each empty cell."""
        rows = self.rows[part]
        return np.where((rows >= 0) & (rows < len(self.values)), rows, len(self.values))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        empty = np.array([None]) if self.values.dtype == object else np.array([np.nan])
        return np.asarray(np.concatenate([self.values, empty])[self.rows_or_end()], dtype)


@dataclass(frozen=True, eq=False)
class Decimals:
    """Whole numbers of a small unit, written exactly, with so many places. A negative one is an empty cell."""

    units: Int64s
    places: int

    def __len__(self) -> int:
        return len(self.units)


# An array holds integers, floats with NaN for an empty cell, or texts with None.
Column = NDArray[Any] | Picked | Decimals
Columns = Mapping[str, Column]


def frame_of(columns: Columns) -> pd.DataFrame:
    import pandas as pd

    def values_of(column: Column) -> Any:
        if not isinstance(column, Decimals):
            return np.asarray(column)
        is_empty = column.units < 0
        if column.places == 0:
            return pd.arrays.IntegerArray(np.array(column.units), mask=is_empty)
        # Python's integers divide with one rounding, however large they are.
        return np.where(is_empty, np.nan, (column.units.astype(object) / 10**column.places).astype(np.float64))

    return pd.DataFrame({name: values_of(column) for name, column in columns.items()})
