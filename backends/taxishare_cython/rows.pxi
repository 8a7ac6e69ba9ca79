# Tables of distances, with one lane for each meeting point.

# Rows of equal width, the first of which starts on a cache line. New room is left untouched, so it costs nothing
# until it is used. A pointer to a row is valid until the next `reserve` or `reshape`.
cdef cppclass Rows:
    aligned_vector[i32] cells
    i64 capacity  # in cells
    int width


cdef inline i32* row_at(Rows* rows, i64 row) noexcept nogil:
    TAXISHARE_ASSERT(row >= 0 and row * rows.width <= rows.capacity)
    return rows.cells.data() + row * rows.width


# At least doubles the room, so that growing row by row takes constant time a row.
cdef void enlarge(Rows* rows, i64 count, i64 kept) noexcept nogil:
    TAXISHARE_ASSERT(kept * rows.width <= rows.capacity)
    cdef i64 new_capacity = max(count * rows.width, 2 * rows.capacity)
    rows.cells.resize(kept * rows.width)  # so that growing copies no more than this
    rows.cells.resize(new_capacity)
    rows.capacity = new_capacity


# Makes room for `count` rows. Only the first `kept` rows keep their values.
cdef inline void reserve(Rows* rows, i64 count, i64 kept) noexcept nogil:
    if count * rows.width > rows.capacity:
        enlarge(rows, count, kept)


# Makes room for `count` rows of a new width, and keeps no values.
cdef inline void reshape(Rows* rows, i64 count, int new_width) noexcept nogil:
    rows.width = new_width
    reserve(rows, count, kept=0)


cdef enum:
    # The row of a Table that stands for all keys that have none of their own. Looking a key up thus needs no branch.
    SPARE_ROW = 0
    FIRST_ROW = SPARE_ROW + 1

# A row for each key (a hub, leg or vehicle) that has been asked for. It needs `reset_table` before its first use.
# Rows from `count` on hold infinity, so a row needs no filling when it is taken into use.
cdef cppclass Table:
    vector[i32] row_of  # by key
    vector[i32] key_of  # by row
    Rows rows
    int count  # of the rows in use, the spare one included


# Makes room for this many more rows. That may move all rows.
cdef inline void make_room(Table* table, i64 more) noexcept nogil:
    cdef i64 needed = table.count + more
    cdef i64 used_cells = <i64>table.count * table.rows.width
    if needed > <i64>table.key_of.size():
        table.key_of.resize(2 * needed)
    if needed * table.rows.width > table.rows.capacity:
        enlarge(&table.rows, needed, table.count)
        fill_infinity(row_at(&table.rows, table.count), table.rows.capacity - used_cells)


# Forgets all rows, in time that grows with their number and not with that of the keys.
cdef void reset_table(Table* table, i64 keys, int width) noexcept nogil:
    cdef int row
    for row in range(FIRST_ROW, table.count):
        table.row_of[table.key_of[row]] = SPARE_ROW
    fill_infinity(row_at(&table.rows, 0), <i64>table.count * table.rows.width)
    if <i64>table.row_of.size() < keys:
        table.row_of.resize(2 * table.row_of.size() + keys, SPARE_ROW)
    table.rows.width = width
    table.count = 0  # no row has to be kept if the spare one needs more room
    make_room(table, 1)
    table.count = FIRST_ROW


# The key's row, which is new if it had none. There must be room for one more row, even if the key is known.
cdef inline i32* row_for(Table* table, i32 key) noexcept nogil:
    TAXISHARE_ASSERT(0 <= key < <i64>table.row_of.size())
    TAXISHARE_ASSERT(table.count < <i64>table.key_of.size())
    TAXISHARE_ASSERT((<i64>table.count + 1) * table.rows.width <= table.rows.capacity)
    # Whether a key is new can't be predicted, so both cases do the same writes and no branch is needed.
    cdef i32 known_row = table.row_of[key]
    cdef bint is_new = known_row == SPARE_ROW
    cdef i32 row = table.count if is_new else known_row
    table.row_of[key] = row
    table.key_of[table.count] = key
    table.count += <int>is_new
    return row_at(&table.rows, row)
