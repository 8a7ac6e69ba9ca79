"""Tables of distances, with one lane for each meeting point."""

from taxishare.backend import INFINITY
from taxishare_numba._lanes import Row
from taxishare_numba._language import I32, Record, Vector, grow_to, inlined, kernel, stretch


class Rows(Record):
    """Rows of equal width, the first of which starts on a cache line.

    New room is left untouched, so it costs nothing until it is used. A row is valid until the next `reserve` or
    `reshape`.
    """

    cells: Vector[I32]  # its size is all the room that there is
    width: int


@inlined
def row_at(rows: Rows, row: int) -> Row:
    """The span goes on over all the rows behind it."""
    return rows.cells[row * rows.width :]


@inlined
def reserve(rows: Rows, count: int, kept: int) -> None:
    """Makes room for `count` rows. Only the first `kept` rows keep their values."""
    cells = rows.cells
    if count * rows.width > cells.size:
        assert kept * rows.width <= cells.size
        cells.size = kept * rows.width  # growing copies only this much
        stretch(cells, count * rows.width)
        cells.size = cells.capacity


@kernel
def reshape(rows: Rows, count: int, new_width: int) -> None:
    """Makes room for `count` rows of a new width, and keeps no values."""
    rows.width = new_width
    reserve(rows, count, kept=0)


@inlined
def fill(cells: Row, value: int) -> None:
    for index in range(len(cells)):
        cells[index] = value


# The row of a Table that stands for all keys that have none of their own. Looking a key up thus needs no branch.
SPARE_ROW = 0  # which is also what new items of `row_of` hold
FIRST_ROW = SPARE_ROW + 1


class Table(Record):
    """A row for each key (a hub, leg or vehicle) that has been asked for.

    Rows from `count` on hold infinity, so a row needs no filling when it is taken into use.
    """

    row_of: Vector[I32]  # by key
    key_of: Vector[I32]  # by row
    rows: Rows
    count: int  # of the rows in use, the spare one included


@kernel
def _enlarge(table: Table, needed: int) -> None:
    grow_to(table.key_of, 2 * needed)
    reserve(table.rows, needed, kept=table.count)
    fill(row_at(table.rows, table.count), INFINITY)


@inlined
def make_room(table: Table, more: int) -> None:
    """Makes room for this many more rows. That may move all rows."""
    needed = table.count + more
    if needed > len(table.key_of) or needed * table.rows.width > len(table.rows.cells):
        _enlarge(table, needed)


@kernel
def reset_table(table: Table, keys: int, width: int) -> None:
    """Forgets all rows, in time that grows with their number and not with that of the keys."""
    for row in range(FIRST_ROW, table.count):
        table.row_of[table.key_of[row]] = SPARE_ROW
    fill(table.rows.cells[: table.count * table.rows.width], INFINITY)
    if len(table.row_of) < keys:
        grow_to(table.row_of, 2 * len(table.row_of) + keys)
    table.rows.width = width
    table.count = 0  # no row has to be kept if the spare one needs more room
    make_room(table, 1)
    table.count = FIRST_ROW


@inlined
def row_for(table: Table, key: int) -> Row:
    """The key's row, which is new if it had none. There must be room for one more row, even if the key is known."""
    assert (table.count + 1) * table.rows.width <= len(table.rows.cells)
    # Whether a key is new can't be predicted, so both cases do the same writes and no branch is needed.
    known_row = table.row_of[key]
    is_new = known_row == SPARE_ROW
    row = table.count if is_new else known_row
    table.row_of[key] = row
    table.key_of[table.count] = key
    table.count += 1 if is_new else 0
    return row_at(table.rows, row)
