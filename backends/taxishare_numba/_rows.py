"""Tables of distances, with one lane for each meeting point."""

from taxishare.backend import INFINITY
from taxishare_numba._lanes import Row
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.layout import I32, Record, Vector
from taxishare_numba._language.vectors import resize, stretch


class Rows(Record):
    """Rows of equal width that start on a cache line."""

    cells: Vector[I32]
    width: int


@inlined
def row_at(rows: Rows, row: int) -> Row:
    """With all the rows behind it."""
    return rows.cells[row * rows.width :]


@inlined
def reserve(rows: Rows, count: int, kept: int) -> None:
    """Keeps the first rows."""
    cells = rows.cells
    if count * rows.width > cells.size:
        cells.size = kept * rows.width
        stretch(cells, count * rows.width)
        cells.size = cells.capacity


@kernel
def reshape(rows: Rows, count: int, width: int) -> None:
    rows.width = width
    reserve(rows, count, 0)


class Table(Record):
    """A row for each key (a hub, leg or vehicle) that has been asked for. Row 0 stands for all others.

    Rows that are not in use hold infinity, so taking one into use needs no branch.
    """

    row_of: Vector[I32]
    key_of: Vector[I32]
    rows: Rows
    count: int


@inlined
def fill(cells: Row, value: int) -> None:
    for index in range(len(cells)):
        cells[index] = value


@kernel
def _enlarge(table: Table, count: int) -> None:
    resize(table.key_of, max(len(table.key_of), 2 * count))
    reserve(table.rows, count, table.count)
    fill(row_at(table.rows, table.count), INFINITY)


@inlined
def make_room(table: Table, more: int) -> None:
    count = table.count + more
    if count > len(table.key_of) or count * table.rows.width > len(table.rows.cells):
        _enlarge(table, count)


@kernel
def reset(table: Table, keys: int, width: int) -> None:
    for row in range(1, table.count):
        table.row_of[table.key_of[row]] = 0
    fill(table.rows.cells[: table.count * table.rows.width], INFINITY)
    if len(table.row_of) < keys:
        resize(table.row_of, 2 * len(table.row_of) + keys)
    table.rows.width, table.count = width, 0
    make_room(table, 1)
    table.count = 1


@inlined
def row_for(table: Table, key: int) -> Row:
    """Needs room for one more row."""
    known = table.row_of[key]
    row = known if known else table.count
    table.row_of[key] = row
    table.key_of[table.count] = key
    table.count += known == 0
    return row_at(table.rows, row)
