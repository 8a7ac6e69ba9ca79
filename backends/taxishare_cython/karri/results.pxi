# Search results that threads share, allocated as they are found (thesis 6.2.3).

cdef enum:
    PATIENCE = 1000  # how often a thread looks at what it is waiting for before it offers its core to others
    CLAIMED = -2  # in place of a key's row, while one thread is setting that row up

# A row for each key (a leg or a hub) that some search has reached. Threads write different lanes of a row, so only
# taking it into use needs care: its number goes from NONE over CLAIMED to its final value, once between resets.
cdef cppclass SharedTable:
    Rows rows
    vector[i32] key_of  # by row
    vector[i32] row_of  # by key
    Atomic size  # the rows in use; their order depends on the threads' timing, and no answer depends on it


# Forgets all rows. It reserves address space for every key, so that rows never move while threads hold them.
cdef void reset_shared(SharedTable* table, i64 keys, int width) noexcept nogil:
    for row in range(table.size.value):
        table.row_of[table.key_of[row]] = NONE
    table.size.value = 0
    if <i64>table.row_of.size() < keys:
        table.row_of.resize(2 * table.row_of.size() + keys, NONE)
        table.key_of.resize(table.row_of.size())
    reshape(&table.rows, keys, width)


# The key's row, or NULL if it has none. No thread may be claiming.
cdef inline i32* find_row(SharedTable* table, i32 key) noexcept nogil:
    TAXISHARE_ASSERT(0 <= key < <i64>table.row_of.size() and table.row_of[key] != CLAIMED)
    cdef i32 row = table.row_of[key]
    if row == NONE:
        return NULL
    return row_at(&table.rows, row)


# The key's row, which starts as infinity. Any thread may call this. The row is valid until the next reset.
cdef i32* claim(SharedTable* table, i32 key, Counters* counters) noexcept nogil:
    TAXISHARE_ASSERT(0 <= key < <i64>table.row_of.size())
    cdef i32* shared_row = &table.row_of[key]
    cdef i32 row = observe(shared_row)
    if row == NONE:
        # If another thread is quicker, the exchange fails and returns that thread's value.
        row = compare_exchange(shared_row, NONE, CLAIMED)
    if row == NONE:
        row = fetch_add(&table.size.value, 1)
        TAXISHARE_ASSERT((<i64>row + 1) * table.rows.width <= table.rows.capacity)
        table.key_of[row] = key
        fill_infinity(row_at(&table.rows, row), table.rows.width)
        counters.results_allocated += table.rows.width
        publish(shared_row, row)
    cdef i64 turns = 0
    while row == CLAIMED:
        if turns >= PATIENCE:
            sched_yield()
        turns += 1
        row = observe(shared_row)
    return row_at(&table.rows, row)
