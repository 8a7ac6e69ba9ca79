"""Search results that threads share, allocated as they are found (thesis 6.2.3)."""

from taxishare_numba._lanes import Row, fill_infinity
from taxishare_numba._language import (
    I32,
    Atomic,
    Padding,
    Record,
    Vector,
    compare_exchange,
    fetch_add,
    inlined,
    kernel,
    observe,
    publish,
    sched_yield,
    stretch,
)
from taxishare_numba._problem import NONE, Counters
from taxishare_numba._rows import Rows, reshape, row_at

# How often a thread looks at what it is waiting for before it offers its core to others.
PATIENCE = 1000

# In place of a key's row, while one thread is setting that row up.
_CLAIMED = -2


class SharedTable(Record):
    """A row for each key (a leg or a hub) that some search has reached.

    Threads write different lanes of a row, so only taking it into use needs care: its number goes from NONE over
    _CLAIMED to its final value, once between resets.
    """

    rows: Rows
    key_of: Vector[I32]  # by row
    row_of: Vector[Atomic]  # by key
    before_size: Padding
    size: Atomic
    after_size: Padding


@inlined
def shared_size(table: SharedTable) -> int:
    """The rows in use. Their order depends on the threads' timing, and no answer depends on it."""
    return table.size.value


@kernel
def reset_shared(table: SharedTable, keys: int, width: int) -> None:
    """Forgets all rows. It reserves address space for every key, so that rows never move while threads hold them."""
    for key in table.key_of[: shared_size(table)]:
        table.row_of[key].value = NONE
    table.size.value = 0
    old_keys = len(table.row_of)
    if old_keys < keys:
        stretch(table.row_of, 2 * old_keys + keys)
        for row in table.row_of[old_keys:]:
            row.value = NONE
        stretch(table.key_of, len(table.row_of))
    reshape(table.rows, keys, width)


@inlined
def find_row(table: SharedTable, key: int) -> int:
    """The number of the key's row, or NONE if it has none. No thread may be claiming."""
    assert table.row_of[key].value != _CLAIMED
    return table.row_of[key].value


@kernel
def claim(table: SharedTable, key: int, counters: Counters) -> Row:
    """The key's row, which starts as infinity. Any thread may call this. The row is valid until the next reset."""
    shared_row = table.row_of[key]
    row = observe(shared_row)
    if row == NONE:
        # If another thread is quicker, the exchange fails and leaves that thread's value in `row`.
        row = compare_exchange(shared_row, NONE, _CLAIMED)
    if row == NONE:
        row = fetch_add(table.size, 1)
        table.key_of[row] = key
        fill_infinity(row_at(table.rows, row), table.rows.width)
        counters.results_allocated += table.rows.width
        publish(shared_row, row)
    turn = 0
    while row == _CLAIMED:
        if turn >= PATIENCE:
            sched_yield()
        turn += 1
        row = observe(shared_row)
    return row_at(table.rows, row)
