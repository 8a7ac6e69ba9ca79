"""The cells of a CSV file, as Arrow's text. They are those that pandas would write, and safe in a spreadsheet."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from taxishare._formats.arrow import from_numpy, from_texts, holds_any, text_scalar
from taxishare._formats.columns import Column, Decimals, Picked
from taxishare._formats.table import guard_text
from taxishare._model.units import Bools, Floats, Int64s, Texts

_NEED_QUOTES = ',"\r\n'
# Between these, Arrow and Python both write a float's shortest digits, with no exponent.
_LEAST_PLAIN = 1e-4
_MOST_PLAIN = 1e9
# Looking a number up is several times as fast as spelling it. By decimal places, how many are kept ready:
_READY_NUMBERS = {0: 2**10, 1: 2**17}
_LEAST_WORTH_LOOKING_UP = 4096  # cells


def _blanked(cells: Any, is_empty: Bools) -> Any:
    return pc.if_else(from_numpy(is_empty), text_scalar(""), cells) if is_empty.any() else cells


def _with_point(units: Int64s, places: int) -> Any:
    """For numbers that are not negative."""
    digits = from_numpy(units).cast(pa.string())
    if places == 0:
        return digits
    if units.min(initial=10**places) < 10**places:
        digits = pc.ascii_lpad(digits, places + 1, "0")
    return pc.binary_replace_slice(digits, -places, -places, ".")


@cache
def _ready_numbers(places: int) -> Any:
    """An empty cell, and then the numbers from 0 on."""
    return pa.concat_arrays([from_texts([""]), _with_point(np.arange(_READY_NUMBERS[places]), places)])


def _decimal_cells(units: Int64s, places: int) -> Any:
    """A negative number is an empty cell."""
    if len(units) >= _LEAST_WORTH_LOOKING_UP and places in _READY_NUMBERS and units.max() < _READY_NUMBERS[places]:
        return _ready_numbers(places).take(from_numpy(np.maximum(units + 1, 0)))
    return _blanked(_with_point(np.maximum(units, 0), places), units < 0)


def _float_cells(values: Floats) -> Any:
    is_empty = np.isnan(values)
    values = np.where(is_empty, 0.0, values)
    if values.max(initial=0) <= _MOST_PLAIN and not np.signbit(values).any():
        tenths = np.rint(values * 10)
        if np.array_equal(tenths / 10, values):  # as times are, and integers are spelt several times as fast
            return _decimal_cells(np.where(is_empty, -1, tenths.astype(np.int64)), places=1)

    size = np.abs(values)
    is_plain = (size == 0) | ((size >= _LEAST_PLAIN) & (size <= _MOST_PLAIN))
    cells = from_numpy(values).cast(pa.string())
    if (is_whole := values == np.floor(values)).any():
        with_zero = pc.binary_join_element_wise(cells, text_scalar("0"), text_scalar("."))
        cells = pc.if_else(from_numpy(is_whole), with_zero, cells)
    if not is_plain.all():
        by_python = from_texts([repr(value) for value in values[~is_plain].tolist()])
        cells = pc.replace_with_mask(cells, from_numpy(~is_plain), by_python)
    return _blanked(cells, is_empty)


def text_cells(texts: Texts | list[str]) -> Any:
    try:
        cells = from_texts(texts)
    except TypeError:
        cells = from_texts(["" if text is None else str(text) for text in texts])
    cells = guard_text(cells)
    if not holds_any(cells, _NEED_QUOTES.encode()):
        return cells
    quote = text_scalar('"')
    quoted = pc.binary_join_element_wise(quote, pc.replace_substring(cells, '"', '""'), quote, text_scalar(""))
    return pc.if_else(pc.match_substring_regex(cells, f"[{_NEED_QUOTES}]"), quoted, cells)


def _array_cells(values: NDArray[Any]) -> Any:
    if values.dtype.kind == "i" and values.min(initial=0) >= 0:
        return _decimal_cells(values.astype(np.int64), places=0)
    if values.dtype.kind in "iu":
        return from_numpy(values).cast(pa.string())
    if values.dtype == np.float64:
        return _float_cells(values)
    return text_cells(values.tolist())


class Speller:
    """Spells columns part by part. Values that several columns pick from are spelt once."""

    def __init__(self) -> None:
        self._spelt: dict[int, tuple[NDArray[Any], Any]] = {}  # by the id of the values, which are kept alive

    def of(self, column: Column) -> Callable[[slice], Any]:
        """A function that gives the cells of some rows. Threads may call it side by side."""
        if isinstance(column, Decimals):
            return lambda part: _decimal_cells(column.units[part].astype(np.int64), column.places)
        if not isinstance(column, Picked):
            return lambda part: _array_cells(column[part])
        if id(column.values) not in self._spelt:
            cells = pa.concat_arrays([_array_cells(column.values), from_texts([""])])
            self._spelt[id(column.values)] = column.values, cells
        _, choices = self._spelt[id(column.values)]
        return lambda part: choices.take(from_numpy(column.rows_or_end(part)))
