"""A table as text cells that remember where they came from, so that any fault can be named."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from taxishare._model.errors import InputError
from taxishare._model.units import Bools, Int64s, Texts

# The columns that a reader wants, each with its other accepted names.
Wanted = Mapping[str, Sequence[str]]

# A spreadsheet would run such text as a formula, unless it is only a number with a suffix, as in -27392297#1.
_FORMULA = r"^'*[=+\-@\t\r]"
_HARMLESS = r"^'*-[0-9][0-9A-Za-z_#.]*$"


def _is_formula(cells: Any) -> Any:
    return pc.and_not(pc.match_substring_regex(cells, _FORMULA), pc.match_substring_regex(cells, _HARMLESS))


def guard_text(cells: Any) -> Any:
    """Put an apostrophe before each cell that a spreadsheet would run."""
    return pc.if_else(_is_formula(cells), pc.replace_substring_regex(cells, "^(.)", r"'\1"), cells)


def unguard_text(cells: Any) -> Any:
    quoted = pc.starts_with(cells, "'")
    if not pc.any(quoted).as_py():
        return cells
    return pc.if_else(pc.and_(quoted, _is_formula(cells)), pc.utf8_slice_codeunits(cells, 1), cells)


@dataclass(frozen=True)
class Table:
    source: str
    header: tuple[str, ...]
    columns: dict[str, Any]  # Arrow arrays of trimmed text
    rows: Int64s  # as the user counts them: in a text file, lines
    delimiter: str = ""
    row_word: str = "row"
    names: dict[str, str] = field(default_factory=dict)  # the file's own name for each column

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def require(self, *columns: str) -> "Table":
        if missing := [column for column in columns if column not in self]:
            found = ", ".join(cell for cell in self.header if cell)[:200]
            raise InputError(f"{self.source}: no column {' or '.join(map(repr, missing))}; its header is: {found}")
        return self

    def place(self, index: int) -> str:
        return f"{self.source}, {self.row_word} {self.rows[index]}"

    def fault(self, index: int, column: str, cause: str) -> InputError:
        value = self.columns[column][int(index)].as_py()
        return InputError(f"{self.place(index)}: {column} " + (f"{value[:80]!r} {cause}" if value else "is empty"))

    def refuse(self, bad: Any, column: str, cause: str) -> None:
        """Raise for the first row that is marked."""
        marked = np.flatnonzero(np.asarray(bad))
        if len(marked):
            others = f" ({len(marked) - 1:,} more like it)" if len(marked) > 1 else ""
            raise self.fault(marked[0], column, cause + others)

    def blank(self, column: str) -> Bools:
        return np.asarray(pc.equal(self.columns[column], ""), bool)

    def texts(self, column: str) -> Texts:
        return np.asarray(self.columns[column].to_numpy(zero_copy_only=False), object)

    def ids(self, column: str = "id") -> Texts:
        self.refuse(self.blank(column), column, "is empty")
        ids = self.texts(column)
        if len(pc.unique(self.columns[column])) < len(ids):
            again = int(np.argmax(pd.Index(ids).duplicated()))
            raise self.fault(
                again, column, f"is repeated: {self.row_word} {self.rows[np.argmax(ids == ids[again])]} has it too"
            )
        return ids

    def lookup(self, column: str, known: Any, what: str) -> Int64s:
        """The position of each cell among the known ids."""
        found = pc.index_in(self.columns[column], value_set=pa.array(known, pa.string()))
        self.refuse(pc.is_null(found), column, f"is not {what}")
        return np.asarray(found.fill_null(0), np.int64)

    def select(self, keep: Bools) -> "Table":
        columns = {name: cells.filter(pa.array(keep)) for name, cells in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[keep])


def _plain(name: object) -> str:
    return re.sub(r"[\s_\-\ufeff]+", "", str(name).lower())


def match_header(header: Iterable[object], wanted: Wanted) -> dict[str, list[int]]:
    """Where each wanted column stands, under the first of its names that appears. Case and spacing don't matter."""
    plain = [_plain(cell) for cell in header]
    found = {}
    for column, others in wanted.items():
        if name := next((name for name in map(_plain, (column, *others)) if name in plain), None):
            found[column] = [position for position, cell in enumerate(plain) if cell == name]
    return found


def positions_of(source: str, header: Sequence[object], wanted: Wanted) -> dict[str, int]:
    found = match_header(header, wanted)
    for positions in found.values():
        if len(positions) > 1:
            raise InputError(f"{source}: the column {str(header[positions[0]])!r} appears {len(positions)} times")
    return {column: positions[0] for column, positions in found.items()}


def text_cells(values: Any) -> Any:
    return pc.utf8_trim_whitespace(pa.array(values, pa.string()).fill_null(""))


def table_of_frame(frame: pd.DataFrame, source: str, wanted: Wanted) -> Table:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{source}: expected a DataFrame, not {type(frame).__name__}")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    header = tuple(map(str, frame.columns))
    columns, names = {}, {}
    for column, position in positions_of(source, header, wanted).items():
        names[column] = header[position]
        values = frame.iloc[:, position]
        if values.dtype.kind == "m":
            values = pd.to_timedelta(values).dt.total_seconds()
        if values.dtype.kind == "f" and ((values % 1 == 0) & (values.abs() < 2**53) | values.isna()).all():
            values = values.astype("Int64")  # one missing cell is enough to turn whole ids into floats
        columns[column] = text_cells(values.astype("string").to_numpy(object, na_value=None))
    table = Table(source, header, columns, np.arange(1, len(frame) + 1), names=names)
    filled = ~np.asarray(frame.isna().all(axis=1), bool)
    return table if filled.all() else table.select(filled)
