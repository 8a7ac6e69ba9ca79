"""Tables to be written, as plain columns. They become DataFrames only for those who ask."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from taxishare._model.units import TICKS_PER_SECOND, Bools, Floats, Int32s, Int64s

if TYPE_CHECKING:
    import pandas as pd

_TICK_PLACES = 1
assert 10**_TICK_PLACES == TICKS_PER_SECOND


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

    units: Int32s | Int64s
    places: int

    def __len__(self) -> int:
        return len(self.units)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        is_exact_as_float = self.units.max(initial=0) <= 2**53
        units = self.units if is_exact_as_float else self.units.astype(object)  # Python's division rounds only once
        values = np.asarray(units / 10**self.places, np.float64)
        values[self.units < 0] = np.nan
        return np.asarray(values, dtype)


# An array holds integers, floats with NaN for an empty cell, or texts with None.
Column = NDArray[Any] | Picked | Decimals
Columns = Mapping[str, Column]


def in_seconds(ticks: Int32s | Int64s | Floats) -> Decimals:
    """NaN is an empty cell. That takes half the memory of floats, and is quicker to write."""
    return Decimals(np.nan_to_num(ticks, nan=-1).astype(np.int32), places=_TICK_PLACES)


def frame_of(columns: Columns) -> pd.DataFrame:
    import pandas as pd

    def values_of(column: Column) -> Any:
        if isinstance(column, Decimals) and column.places == 0:
            return pd.arrays.IntegerArray(np.array(column.units), mask=column.units < 0)
        return np.asarray(column)

    return pd.DataFrame({name: values_of(column) for name, column in columns.items()})
