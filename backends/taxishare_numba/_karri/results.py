"""Search results that threads share, allocated as they are found (thesis 6.2.3)."""

from typing import Annotated

from taxishare_numba._lanes import Row, fill_infinity
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.layout import I32, Record, Span, Vector
from taxishare_numba._language.system import compare_exchange, fetch_add, observe, publish, sched_yield
from taxishare_numba._language.vectors import extend, resize
from taxishare_numba._problem import Counters
from taxishare_numba._rows import Rows, reshape, row_at

_NONE, _CLAIMED = -1, -2
PATIENCE = 1000

# A number that threads change, with room on both sides to keep others off its cache line.
Atomic = Annotated[Span[I32], 32]
MIDDLE = 16


class SharedTable(Record):
    """A row for each key (a leg or a hub) that some search has reached. Threads write different lanes of it."""

    rows: Rows
    key_of: Vector[I32]
    row_of: Vector[I32]  # negative for none; to be read only while no thread claims
    size: Atomic


@inlined
def row_count(table: SharedTable) -> int:
    return table.size[MIDDLE]


@kernel
def reset_shared(table: SharedTable, keys: int, width: int) -> None:
    """Reserves address space for every key, so that rows never move while threads hold them."""
    for key in table.key_of[: row_count(table)]:
        table.row_of[key] = _NONE
    table.size[MIDDLE] = 0
    if len(table.row_of) < keys:
        extend(table.row_of, 2 * len(table.row_of) + keys, _NONE)
        resize(table.key_of, len(table.row_of))
    reshape(table.rows, keys, width)


@kernel
def claim(table: SharedTable, key: int, lanes: int, counters: Counters) -> Row:
    row = observe(table.row_of, key)
    if row == _NONE:
        row = compare_exchange(table.row_of, key, _NONE, _CLAIMED)
    if row == _NONE:
        row = fetch_add(table.size, MIDDLE, 1)
        table.key_of[row] = key
        fill_infinity(lanes, row_at(table.rows, row), table.rows.width)
        counters.allocated += table.rows.width
        publish(table.row_of, key, row)
    turns = 0
    while row == _CLAIMED:
        turns += 1
        if turns > PATIENCE:
            sched_yield()
        row = observe(table.row_of, key)
    return row_at(table.rows, row)
