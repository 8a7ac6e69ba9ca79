# The fleet's last stops, grouped by where they are, so that a vector pass can skip most of the city.

cdef enum:
    # A cell's summary is renewed once this share of its vehicles has left. That takes a pass over them all, and an old
    # summary is only looser.
    RENEW_SHARE = 4

cdef enum:  # the fields of a LastBlock
    LAST_DEP
    SHIFT_END
    CAPACITY  # 0 marks a lane that is not in use, since no request fits in there
    OWNER  # the vehicle
    LAST_NODE
    LAST_FIELDS  # their number

# A lane for each of BLOCK last stops.
cdef struct LastBlock:
    BlockMarks marks
    i32 field[LAST_FIELDS][BLOCK]

# The last stops in a range of nodes. Nodes are numbered along a space-filling curve, so that is a patch of the map.
cdef cppclass Cell:
    aligned_vector[LastBlock] blocks
    int removals  # since its summary was renewed
    int count  # exactly the first `count` lanes are in use

# Every vehicle has one lane, in the cell of its last stop. It is removed before its route changes, and entered again
# afterwards.
cdef cppclass Cells:
    vector[Cell] cells
    # A lane for each cell, with a made-up last stop that is at least as good in every respect as any of the cell's: the
    # greatest marks, the earliest departure, the latest end of a shift and the most seats. Its bound holds for all.
    aligned_vector[LastBlock] summaries
    # Likewise a lane for each region, which is the cells of one block of `summaries`. It is never renewed.
    aligned_vector[LastBlock] regions
    vector[i32] index_of  # by vehicle: its place among its cell's lanes
    int cell_bits  # a cell has 2 to the power of this many nodes
    Fleet* fleet


cdef void add_block(aligned_vector[LastBlock]* blocks) noexcept nogil:
    blocks.resize(blocks.size() + 1)
    memset(&blocks.back(), 0, sizeof(LastBlock))


# One field's part of `cover_lanes`. Of departures the earliest is best, and of the others the greatest.
cdef inline void cover_field(
    LastBlock* summary, int summary_lane, LastBlock* block, int begin, int end, bint afresh, int name
) noexcept nogil:
    cdef i32 best = block.field[name][begin] if afresh else summary.field[name][summary_lane]
    for value in block.field[name][begin:end]:
        best = min(best, value) if name == LAST_DEP else max(best, value)
    summary.field[name][summary_lane] = best


# Widens the summary of a cell or region to the lanes of a block from `begin` up to `end`, or starts it afresh.
cdef inline void cover_lanes(
    LastBlock* level, int number, LastBlock* block, int begin, int end, bint afresh
) noexcept nogil:
    TAXISHARE_ASSERT(0 <= begin < end <= BLOCK)
    cdef LastBlock* summary = &level[number // BLOCK]
    cdef int summary_lane = number % BLOCK
    cdef int mark
    cdef i16 highest
    for mark in range(MARKS):
        highest = block.marks.values[mark][begin] if afresh else summary.marks.values[mark][summary_lane]
        for value in block.marks.values[mark][begin:end]:
            highest = max(highest, value)
        summary.marks.values[mark][summary_lane] = highest
    cover_field(summary, summary_lane, block, begin, end, afresh, LAST_DEP)
    cover_field(summary, summary_lane, block, begin, end, afresh, SHIFT_END)
    cover_field(summary, summary_lane, block, begin, end, afresh, CAPACITY)


cdef void renew_summary(Cells* cells, int cell_number) noexcept nogil:
    cdef Cell* cell = &cells.cells[cell_number]
    cell.removals = 0
    cells.summaries[cell_number // BLOCK].field[CAPACITY][cell_number % BLOCK] = 0  # in case the cell is empty
    for index in range(blocks_for(cell.count)):
        lanes = min(<int>BLOCK, cell.count - index * BLOCK)
        cover_lanes(cells.summaries.data(), cell_number, &cell.blocks[index], 0, lanes, afresh=index == 0)


cdef void enter_last_stop(Cells* cells, int vehicle) noexcept nogil:
    cdef Route* route = &cells.fleet.routes[vehicle]
    cdef Stop* stop = last_stop(cells.fleet, vehicle)
    cdef int cell_number = stop.node >> cells.cell_bits
    cdef Cell* cell = &cells.cells[cell_number]
    cdef int index = cell.count
    cell.count += 1
    cells.index_of[vehicle] = index
    if index // BLOCK == <i64>cell.blocks.size():
        add_block(&cell.blocks)
    cdef LastBlock* block = &cell.blocks[index // BLOCK]
    cdef int lane = index % BLOCK
    TAXISHARE_ASSERT(block.field[CAPACITY][lane] == 0)
    put_marks(marks_of(cells.fleet.problem.car_landmarks, stop.node), &block.marks, lane)
    block.field[LAST_DEP][lane] = stop.dep
    block.field[SHIFT_END][lane] = route.shift_end
    block.field[CAPACITY][lane] = route.capacity
    block.field[OWNER][lane] = vehicle
    block.field[LAST_NODE][lane] = stop.node
    cover_lanes(cells.summaries.data(), cell_number, block, lane, lane + 1, afresh=index == 0)
    cdef int region = cell_number // BLOCK
    cdef bint is_empty_region = cells.regions[region // BLOCK].field[CAPACITY][region % BLOCK] == 0
    cover_lanes(cells.regions.data(), region, block, lane, lane + 1, afresh=is_empty_region)


# The cell's last lane fills the hole.
cdef void remove_last_stop(Cells* cells, int vehicle) noexcept nogil:
    cdef int cell_number = last_stop(cells.fleet, vehicle).node >> cells.cell_bits
    cdef Cell* cell = &cells.cells[cell_number]
    cdef int hole = cells.index_of[vehicle]
    TAXISHARE_ASSERT(hole < cell.count and cell.blocks[hole // BLOCK].field[OWNER][hole % BLOCK] == vehicle)
    cell.count -= 1
    cdef int filler = cell.count
    cdef LastBlock* hole_block = &cell.blocks[hole // BLOCK]
    cdef LastBlock* filler_block = &cell.blocks[filler // BLOCK]
    cdef int mark
    for mark in range(MARKS):
        hole_block.marks.values[mark][hole % BLOCK] = filler_block.marks.values[mark][filler % BLOCK]
    cdef int name
    for name in range(LAST_FIELDS):
        hole_block.field[name][hole % BLOCK] = filler_block.field[name][filler % BLOCK]
    cells.index_of[hole_block.field[OWNER][hole % BLOCK]] = hole
    filler_block.field[CAPACITY][filler % BLOCK] = 0
    cell.removals += 1
    if cell.removals * RENEW_SHARE >= cell.count:
        renew_summary(cells, cell_number)


cdef void start_cells(Cells* cells, Fleet* fleet) noexcept nogil:
    cdef i64 vehicles = fleet.problem.fleet_size
    cdef i64 nodes = fleet.problem.nodes
    cells.fleet = fleet
    cells.index_of.resize(vehicles)
    # Cells double in size while an evenly spread fleet would still put at most a block into each.
    while (vehicles + 1) << (cells.cell_bits + 1) <= nodes * BLOCK:
        cells.cell_bits += 1
    cells.cells.resize((nodes >> cells.cell_bits) + 1)
    while cells.summaries.size() <= cells.cells.size() // BLOCK:
        add_block(&cells.summaries)
    while <int>cells.regions.size() < blocks_for(cells.summaries.size()):
        add_block(&cells.regions)
    for vehicle in range(vehicles):
        enter_last_stop(cells, vehicle)
