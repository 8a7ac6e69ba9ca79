# The fleet's last stops, grouped by where they are, so that a vector pass can skip most of the city.

cdef enum:
    CROWDED = 128

cdef enum:
    LAST_DEP, SHIFT_END, CAPACITY, OWNER, NODE, LAST_FIELDS

# A lane that is not in use has no seats.
cdef struct LastBlock:
    i16 marks[BLOCK_MARKS]
    i32 field[LAST_FIELDS][BLOCK]

# A cell is a range of nodes, and so a patch of the map.
cdef cppclass Cell:
    lines[LastBlock] blocks
    int count

cdef cppclass Cells:
    vector[Cell] cells
    # A lane for each cell, holding a last stop that is at least as good in every respect as any of the cell's.
    lines[LastBlock] summaries
    vector[i32] lane_of
    int shift


cdef void add_block(lines[LastBlock]* blocks) noexcept nogil:
    blocks.resize(blocks.size() + 1)
    memset(blocks.data() + (blocks.size() - 1), 0, sizeof(LastBlock))


# Widens a cell's summary to some lanes of a block, or starts it afresh from them.
cdef void cover_lanes(Cells* cells, int number, LastBlock* block, int begin, int end, bint afresh) noexcept nogil:
    cdef LastBlock* summary = &cells.summaries[number // BLOCK]
    cdef int index, field, at = number % BLOCK
    cdef i16 high, own
    cdef i32 value, other
    for index in range(MARKS):
        high = block.marks[index * BLOCK + begin] if afresh else summary.marks[index * BLOCK + at]
        for own in (block.marks + index * BLOCK)[begin:end]:
            high = max(high, own)
        summary.marks[index * BLOCK + at] = high
    for field in range(CAPACITY + 1):
        value = block.field[field][begin] if afresh else summary.field[field][at]
        for other in block.field[field][begin:end]:
            value = min(value, other) if field == LAST_DEP else max(value, other)
        summary.field[field][at] = value


cdef void enter_last_stop(Cells* cells, Problem* problem, Fleet* fleet, int vehicle) noexcept nogil:
    cdef Route* route = &fleet.routes[vehicle]
    cdef Stop* last = last_stop(fleet, vehicle)
    cdef Cell* cell = &cells.cells[last.node >> cells.shift]
    cdef int index = cell.count, lane = index % BLOCK
    cells.lane_of[vehicle] = index
    cell.count += 1
    if index // BLOCK == <i64>cell.blocks.size():
        add_block(&cell.blocks)
    cdef LastBlock* block = &cell.blocks[index // BLOCK]
    copy_marks(block.marks + lane, BLOCK, marks_of(problem.car_landmarks, last.node), 1)
    block.field[LAST_DEP][lane], block.field[SHIFT_END][lane] = last.dep, route.end
    block.field[CAPACITY][lane], block.field[OWNER][lane], block.field[NODE][lane] = route.capacity, vehicle, last.node
    cover_lanes(cells, last.node >> cells.shift, block, lane, lane + 1, index == 0)


cdef void remove_last_stop(Cells* cells, Fleet* fleet, int vehicle) noexcept nogil:
    cdef int field, block, number = last_stop(fleet, vehicle).node >> cells.shift, index = cells.lane_of[vehicle]
    cdef Cell* cell = &cells.cells[number]
    cdef int last = cell.count - 1
    cell.count = last
    hole, filler = &cell.blocks[index // BLOCK], &cell.blocks[last // BLOCK]
    copy_marks(hole.marks + index % BLOCK, BLOCK, filler.marks + last % BLOCK, BLOCK)
    for field in range(LAST_FIELDS):
        hole.field[field][index % BLOCK] = filler.field[field][last % BLOCK]
    cells.lane_of[hole.field[OWNER][index % BLOCK]] = index
    filler.field[CAPACITY][last % BLOCK] = 0
    if cell.count > CROWDED:
        return  # an old summary is only looser
    cells.summaries[number // BLOCK].field[CAPACITY][number % BLOCK] = 0
    for block in range((cell.count + BLOCK - 1) // BLOCK):
        cover_lanes(cells, number, &cell.blocks[block], 0, min(<int>BLOCK, cell.count - block * BLOCK), block == 0)


cdef void start_cells(Cells* cells, Problem* problem, Fleet* fleet) noexcept nogil:
    cdef int vehicle
    while <i64>(problem.fleet_size + 1) << (cells.shift + 1) <= <i64>problem.nodes * BLOCK:  # about a block each
        cells.shift += 1
    cells.lane_of.resize(problem.fleet_size)
    cells.cells.resize((problem.nodes >> cells.shift) + 1)
    while cells.summaries.size() <= cells.cells.size() // BLOCK:
        add_block(&cells.summaries)
    for vehicle in range(problem.fleet_size):
        enter_last_stop(cells, problem, fleet, vehicle)
