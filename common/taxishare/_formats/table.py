"""A table as text cells that remember where they came from, so that any fault can be named."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from taxishare._formats.arrow import from_numpy, from_texts, holds_any, text_lengths, to_numpy, to_texts
from taxishare._model.errors import InputError
from taxishare._model.units import Bools, Int64s, Texts

if TYPE_CHECKING:
    import pandas as pd

# The columns that a reader wants, each with its other accepted names.
Wanted = Mapping[str, Sequence[str]]

# A spreadsheet would run such text as a formula, unless it is only a number with a suffix, as in -27392297#1.
_FORMULA = r"^'*[=+\-@\t\r]"
_FORMULA_MARKS = b"=+-@\t\r"
_HARMLESS = r"^'*-[0-9][0-9A-Za-z_#.]*$"


class Recogniser(Protocol):
    """Finds a reader's columns in a header."""

    @property
    def usual_columns(self) -> Iterable[str]:
        """For a message about a file that is no table."""

    def count(self, cells: Sequence[str]) -> int:
        """How many columns a row would give, if it were the header."""

    def positions(self, source: str, header: Sequence[str]) -> dict[str, int]:
        """Where each column stands. Raises InputError if that is unclear."""


def _is_formula(cells: Any) -> Any:
    return pc.and_not(pc.match_substring_regex(cells, _FORMULA), pc.match_substring_regex(cells, _HARMLESS))


def guard_text(cells: Any) -> Any:
    """Put an apostrophe before each cell that a spreadsheet would run."""
    if not holds_any(cells, _FORMULA_MARKS):
        return cells
    return pc.if_else(_is_formula(cells), pc.replace_substring_regex(cells, "^(.)", r"'\1"), cells)


def unguard_text(cells: Any) -> Any:
    if not holds_any(cells, b"'"):
        return cells
    quoted = pc.starts_with(cells, "'")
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

    def require(self, *columns: str) -> Table:
        if missing := [column for column in columns if column not in self]:
            raise InputError(describe_missing(self.source, missing, self.header))
        return self

    def place(self, index: int) -> str:
        return f"{self.source}, {self.row_word} {self.rows[index]}"

    def describe(self, index: int, column: str, cause: str) -> str:
        """A sentence about one cell."""
        value = self.columns[column][int(index)].as_py()
        own_name = self.names.get(column, column)
        where = "" if plain_name(own_name) == plain_name(column) else f" (the column {own_name!r})"
        if not value:
            return f"{self.place(index)}: {column} is empty{where}"
        return f"{self.place(index)}: {column} {value[:80]!r}{where} {cause}"

    def fault(self, index: int, column: str, cause: str) -> InputError:
        return InputError(self.describe(index, column, cause))

    def refuse(self, bad: Any, column: str, cause: str) -> None:
        """Raise for the first row that is marked."""
        marked = np.flatnonzero(np.asarray(bad))
        if len(marked):
            others = f" ({len(marked) - 1:,} more like it)" if len(marked) > 1 else ""
            raise self.fault(marked[0], column, cause + others)

    def blank(self, column: str) -> Bools:
        return np.asarray(text_lengths(self.columns[column]) == 0)

    def matches(self, column: str, pattern: str) -> Bools:
        return to_numpy(pc.match_substring_regex(self.columns[column], pattern), np.bool_)

    def texts(self, column: str) -> Texts:
        return to_texts(self.columns[column])

    def has_repeats(self, column: str) -> bool:
        return len(pc.unique(self.columns[column])) < len(self)

    def ids(self, column: str = "id") -> Texts:
        self.refuse(self.blank(column), column, "is empty")
        ids = self.texts(column)
        if self.has_repeats(column):
            first_with_id = self.lookup(column, self.columns[column], "an id")
            again = int(np.argmax(first_with_id != np.arange(len(self))))
            first = first_with_id[again]
            raise self.fault(again, column, f"is repeated: {self.row_word} {self.rows[first]} has it too")
        return ids

    def lookup(self, column: str, known: Any, what: str) -> Int64s:
        """The position of each cell among the known ids."""
        (positions,) = self.lookups([column], known, what)
        return positions

    def lookups(self, columns: Sequence[str], known: Any, what: str) -> list[Int64s]:
        """The same for several columns, which share the work of hashing the ids."""
        if not isinstance(known, pa.Array):
            known = from_texts(known)
        cells = pa.concat_arrays([self.columns[column] for column in columns])
        found = pc.index_in(cells, value_set=known)
        if found.null_count:  # an accent may be a character of its own in one of the two files
            decomposed = pc.index_in(pc.utf8_normalize(cells, "NFD"), value_set=pc.utf8_normalize(known, "NFD"))
            found = pc.coalesce(found, decomposed)
        by_column = {column: found.slice(place * len(self), len(self)) for place, column in enumerate(columns)}
        for column, positions in by_column.items():
            if positions.null_count:
                self.refuse(pc.is_null(positions), column, f"is not {what}")
        return [to_numpy(positions, np.int64) for positions in by_column.values()]

    def select(self, keep: Bools) -> Table:
        if keep.all():
            return self
        mask = from_numpy(np.asarray(keep, bool))
        columns = {name: cells.filter(mask) for name, cells in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[keep])

    def with_column(self, column: str, cells: Any) -> Table:
        return replace(self, columns=self.columns | {column: cells})

    def renamed(self, old: str, new: str) -> Table:
        return replace(self.with_column(new, self.columns[old]), names=self.names | {new: self.names[old]}).without(old)

    def combined(self, column: str, cells: Any, parts: Sequence[str]) -> Table:
        """With a column that is made of others, in their place. `names` keeps them, as columns that were read."""
        columns = {name: other for name, other in self.columns.items() if name not in parts}
        return replace(self, columns=columns | {column: cells})

    def without(self, *unwanted: str) -> Table:
        columns = {column: cells for column, cells in self.columns.items() if column not in unwanted}
        names = {column: name for column, name in self.names.items() if column not in unwanted}
        return replace(self, columns=columns, names=names)


def describe_missing(source: str, missing: Iterable[str], header: Sequence[str]) -> str:
    found = ", ".join(cell for cell in header if cell)[:600]
    return f"{source}: no column {' or '.join(map(repr, missing))}; its header is: {found}"


@lru_cache(maxsize=512)  # the search for a header asks about each accepted name hundreds of times
def plain_name(name: str) -> str:
    """Case and spacing don't matter in a header."""
    return re.sub(r"[\s_\-\ufeff]+", "", name.lower())


def match_header(header: Iterable[str], wanted: Wanted) -> dict[str, list[int]]:
    """Where each wanted column stands, under the first of its names that appears."""
    cells = [plain_name(cell) for cell in header]
    found = {}
    for column, other_names in wanted.items():
        names = map(plain_name, (column, *other_names))
        if name := next((name for name in names if name in cells), None):
            found[column] = [position for position, cell in enumerate(cells) if cell == name]
    return found


@dataclass(frozen=True)
class ByName:
    """Recognises the columns that have one of the listed names."""

    wanted: Wanted

    @property
    def usual_columns(self) -> Iterable[str]:
        return self.wanted.keys()

    def count(self, cells: Sequence[str]) -> int:
        names = set(map(plain_name, cells))
        return sum(not accepted.isdisjoint(names) for accepted in self._accepted_names)

    @cached_property
    def _accepted_names(self) -> list[set[str]]:
        return [set(map(plain_name, (column, *other_names))) for column, other_names in self.wanted.items()]

    def positions(self, source: str, header: Sequence[str]) -> dict[str, int]:
        found = match_header(header, self.wanted)
        for positions in found.values():
            if len(positions) > 1:
                raise InputError(f"{source}: the column {header[positions[0]]!r} appears {len(positions)} times")
        return {column: positions[0] for column, positions in found.items()}


def text_cells(values: Any) -> Any:
    return pc.utf8_trim_whitespace(pa.array(values, pa.string()).fill_null(""))


def _cells_of_series(values: pd.Series) -> Any:
    if values.dtype.kind == "m":
        import pandas as pd

        values = pd.to_timedelta(values).dt.total_seconds()
    if values.dtype.kind == "f":
        is_whole = (values % 1 == 0) & (values.abs() < 2**53)
        if (is_whole | values.isna()).all():
            values = values.astype("Int64")  # one missing cell is enough to turn whole ids into floats
    return text_cells(values.astype("string").to_numpy(object, na_value=None))


def table_of_columns(frame: pd.DataFrame, source: str, positions: Mapping[str, int]) -> Table:
    """Takes each column from its position in the frame. Rows that are wholly empty are skipped."""
    header = tuple(map(str, frame.columns))
    columns = {column: _cells_of_series(frame.iloc[:, position]) for column, position in positions.items()}
    names = {column: header[position] for column, position in positions.items()}
    table = Table(source, header, columns, np.arange(1, len(frame) + 1), names=names)
    return table.select(~np.asarray(frame.isna().all(axis=1), bool))


def table_of_frame(frame: pd.DataFrame, source: str, wanted: Wanted) -> Table:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{source}: expected a DataFrame, not {type(frame).__name__}")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    header = tuple(map(str, frame.columns))
    return table_of_columns(frame, source, ByName(wanted).positions(source, header))
