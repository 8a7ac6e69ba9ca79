"""The fleet's last stops, grouped by where they are, so that a vector pass can skip most of the city."""

from typing import Annotated

from taxishare.backend import MARKS
from taxishare_numba._labels.legs import BLOCK, BlockMarks, move_lane, put_marks
from taxishare_numba._lanes import Row
from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.layout import I32, Record, Vector
from taxishare_numba._language.vectors import resize
from taxishare_numba._problem import Problem
from taxishare_numba._routes import Fleet, last_stop

_CROWDED = 4 * BLOCK

# Where each field's lanes begin. A lane that is not in use has no seats.
LAST_DEP, SHIFT_END, CAPACITY, OWNER, NODE, _CELLS = range(0, 6 * BLOCK, BLOCK)


class LastBlock(Record):
    marks: BlockMarks
    fields: Annotated[Row, _CELLS]


class Cell(Record):
    """A range of nodes, and so a patch of the map."""

    blocks: Vector[LastBlock]
    count: int


class Cells(Record):
    cells: Vector[Cell]
    # A lane for each cell, holding a last stop that is at least as good in every respect as any of the cell's.
    summaries: Vector[LastBlock]
    lane_of: Vector[I32]
    shift: int


@inlined
def _fold(into: Row, lanes: Row, first: int, at: int, used: tuple[int, int], afresh: bool, sign: int) -> None:
    """The greatest of some lanes, or with a negative sign the least."""
    value = lanes[first + used[0]] if afresh else into[first + at]
    for lane in lanes[first + used[0] : first + used[1]]:
        value = max(value, lane) if sign > 0 else min(value, lane)
    into[first + at] = value


@kernel
def _cover(cells: Cells, number: int, block: LastBlock, used: tuple[int, int], afresh: bool) -> None:
    """Widens a cell's summary to some lanes of a block, or starts it afresh from them."""
    summary, at = cells.summaries[number // BLOCK], number % BLOCK
    for mark in range(MARKS):
        _fold(summary.marks, block.marks, mark * BLOCK, at, used, afresh, 1)
    _fold(summary.fields, block.fields, LAST_DEP, at, used, afresh, -1)
    _fold(summary.fields, block.fields, SHIFT_END, at, used, afresh, 1)
    _fold(summary.fields, block.fields, CAPACITY, at, used, afresh, 1)


@kernel
def enter_last_stop(cells: Cells, problem: Problem, fleet: Fleet, vehicle: int) -> None:
    route, last = fleet.routes[vehicle], last_stop(fleet, vehicle)
    cell = cells.cells[last.node >> cells.shift]
    index = cells.lane_of[vehicle] = cell.count
    cell.count += 1
    resize(cell.blocks, max(len(cell.blocks), index // BLOCK + 1))
    block, lane = cell.blocks[index // BLOCK], index % BLOCK
    put_marks(problem.network.car_landmarks, last.node, block.marks, lane)
    new = block.fields[lane:]
    new[LAST_DEP], new[SHIFT_END], new[CAPACITY] = last.dep, route.end, route.capacity
    new[OWNER], new[NODE] = vehicle, last.node
    _cover(cells, last.node >> cells.shift, block, (lane, lane + 1), index == 0)


@kernel
def remove_last_stop(cells: Cells, fleet: Fleet, vehicle: int) -> None:
    number, index = last_stop(fleet, vehicle).node >> cells.shift, cells.lane_of[vehicle]
    cell = cells.cells[number]
    last = cell.count = cell.count - 1
    hole, filler = cell.blocks[index // BLOCK], cell.blocks[last // BLOCK]
    move_lane(filler.marks, last % BLOCK, hole.marks, index % BLOCK)
    move_lane(filler.fields, last % BLOCK, hole.fields, index % BLOCK)
    cells.lane_of[hole.fields[OWNER + index % BLOCK]] = index
    filler.fields[CAPACITY + last % BLOCK] = 0
    if cell.count > _CROWDED:
        return  # an old summary is only looser
    cells.summaries[number // BLOCK].fields[CAPACITY + number % BLOCK] = 0
    for first in range(0, cell.count, BLOCK):
        _cover(cells, number, cell.blocks[first // BLOCK], (first % BLOCK, min(BLOCK, cell.count - first)), first == 0)


@kernel
def start_cells(cells: Cells, problem: Problem, fleet: Fleet) -> None:
    nodes, vehicles = len(problem.allowed), len(fleet.routes)
    while (vehicles + 1) << (cells.shift + 1) <= nodes * BLOCK:  # about a block each
        cells.shift += 1
    resize(cells.lane_of, vehicles)
    resize(cells.cells, (nodes >> cells.shift) + 1)
    resize(cells.summaries, len(cells.cells) // BLOCK + 1)
    for vehicle in range(vehicles):
        enter_last_stop(cells, problem, fleet, vehicle)
