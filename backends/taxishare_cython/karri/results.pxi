# Search results that threads share, allocated as they are found (thesis 6.2.3).

cdef enum:
    NO_ROW = -1
    CLAIMED = -2
    PATIENCE = 1000

# A number that threads change, with room on both sides to keep others off its cache line.
cdef struct Atomic:
    i32 before[16]
    i32 value
    i32 after[15]

# A row for each key (a leg or a hub) that some search has reached. Threads write different lanes of it.
cdef cppclass SharedTable:
    Rows rows
    vector[i32] key_of
    vector[i32] row_of  # negative for none; to be read only while no thread claims
    Atomic size


# Reserves address space for every key, so that rows never move while threads hold them.
cdef void reset_shared(SharedTable* table, i64 keys, int width) noexcept nogil:
    cdef i32 key
    for key in table.key_of.data()[:table.size.value]:
        table.row_of[key] = NO_ROW
    table.size.value = 0
    if <i64>table.row_of.size() < keys:
        table.row_of.resize(2 * table.row_of.size() + keys, NO_ROW)
        table.key_of.resize(table.row_of.size())
    reshape(&table.rows, keys, width)


cdef i32* claim(SharedTable* table, i32 key, Counters* counters) noexcept nogil:
    cdef i32* slot = &table.row_of[key]
    cdef i32 row = observe(slot), turns = 0
    if row == NO_ROW:
        row = compare_exchange(slot, NO_ROW, CLAIMED)
    if row == NO_ROW:
        row = fetch_add(&table.size.value, 1)
        table.key_of[row] = key
        fill_infinity(row_at(&table.rows, row), table.rows.width)
        counters.allocated += table.rows.width
        publish(slot, row)
    while row == CLAIMED:
        turns += 1
        if turns > PATIENCE:
            sched_yield()
        row = observe(slot)
    return row_at(&table.rows, row)
