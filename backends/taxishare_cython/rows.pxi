# Tables of distances, with one lane for each meeting point.

# Rows of equal width that start on a cache line. New room is left untouched, so it costs nothing until used.
cdef cppclass Rows:
    lines[i32] cells
    i64 capacity
    int width


cdef inline i32* row_at(Rows* rows, i64 row) noexcept nogil:
    return rows.cells.data() + row * rows.width


cdef void enlarge(Rows* rows, i64 count, i64 kept) noexcept nogil:
    rows.capacity = max(count * rows.width, 2 * rows.capacity)
    rows.cells.resize(kept * rows.width)
    rows.cells.resize(rows.capacity)


# Keeps the first rows.
cdef inline void reserve(Rows* rows, i64 count, i64 kept) noexcept nogil:
    if count * rows.width > rows.capacity:
        enlarge(rows, count, kept)


cdef inline void reshape(Rows* rows, i64 count, int width) noexcept nogil:
    rows.width = width
    reserve(rows, count, 0)


# A row for each key (a hub, leg or vehicle) that has been asked for. Row 0 stands for all others.
# Rows that are not in use hold infinity, so taking one into use needs no branch.
cdef cppclass Table:
    vector[i32] row_of, key_of
    Rows rows
    int count


cdef inline void make_room(Table* table, i64 more) noexcept nogil:
    cdef i64 count = table.count + more, used = <i64>table.count * table.rows.width
    if count > <i64>table.key_of.size():
        table.key_of.resize(2 * count)
    if count * table.rows.width > table.rows.capacity:
        enlarge(&table.rows, count, table.count)
        fill_infinity(table.rows.cells.data() + used, table.rows.capacity - used)


cdef void reset(Table* table, i64 keys, int width) noexcept nogil:
    cdef int row
    for row in range(1, table.count):
        table.row_of[table.key_of[row]] = 0
    fill_infinity(table.rows.cells.data(), <i64>table.count * table.rows.width)
    if <i64>table.row_of.size() < keys:
        table.row_of.resize(2 * table.row_of.size() + keys)
    table.rows.width, table.count = width, 0
    make_room(table, 1)
    table.count = 1


# Needs room for one more row.
cdef inline i32* row_for(Table* table, i32 key) noexcept nogil:
    cdef i32 known = table.row_of[key], row = known if known else table.count
    table.row_of[key] = row
    table.key_of[table.count] = key
    table.count += known == 0
    return row_at(&table.rows, row)
