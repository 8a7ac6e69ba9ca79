"""The fleet's last stops, grouped by where they are, so that a vector pass can skip most of the city."""

from typing import Annotated

from taxishare.backend import MARKS
from taxishare_numba._labels.legs import (
    BLOCK,
    BlockMarks,
    BlockRow,
    blocks_for,
    put_marks,
)
from taxishare_numba._language import I32, Record, Span, Vector, grow_to, inlined, kernel
from taxishare_numba._problem import (
    Problem,
)
from taxishare_numba._routes import Fleet, last_stop

# A cell's summary is renewed once this share of its vehicles has left. That takes a pass over them all, and an old
# summary is only looser.
_RENEW_SHARE = 4

_LAST_FIELDS = 5
(
    LAST_DEP,
    SHIFT_END,
    CAPACITY,  # 0 marks a lane that is not in use, since no request fits in there
    OWNER,  # the vehicle
    LAST_NODE,
) = range(_LAST_FIELDS)


class LastBlock(Record):
    """A lane for each of BLOCK last stops."""

    marks: BlockMarks
    field: Annotated[Span[BlockRow], _LAST_FIELDS]


class Cell(Record):
    """The last stops in a range of nodes. Nodes are numbered along a space-filling curve, so that is a patch of map."""

    blocks: Vector[LastBlock]
    removals: int  # since its summary was renewed
    count: int  # exactly the first `count` lanes are in use


class Cells(Record):
    """Every vehicle has one lane, in the cell of its last stop.

    It is removed before its route changes, and entered again afterwards.
    """

    cells: Vector[Cell]
    # A lane for each cell, with a made-up last stop that is at least as good in every respect as any of the cell's:
    # the greatest marks, the earliest departure, the latest end of a shift and the most seats. Its bound holds for all.
    summaries: Vector[LastBlock]
    # Likewise a lane for each region, which is the cells of one block of `summaries`. It is never renewed.
    regions: Vector[LastBlock]
    index_of: Vector[I32]  # by vehicle: its place among its cell's lanes
    cell_bits: int  # a cell has 2 to the power of this many nodes


@inlined
def _cover_row(summary: Span[int], summary_lane: int, values: Span[int], afresh: bool, keeps_least: bool) -> None:
    best = values[0] if afresh else summary[summary_lane]
    for value in values:
        best = min(best, value) if keeps_least else max(best, value)
    summary[summary_lane] = best


@kernel
def _cover_lanes(level: Vector[LastBlock], number: int, block: LastBlock, begin: int, end: int, afresh: bool) -> None:
    """Widens the summary of a cell or region to the lanes of a block from `begin` up to `end`, or starts it afresh."""
    assert 0 <= begin < end <= BLOCK
    summary = level[number // BLOCK]
    lane = number % BLOCK
    for mark in range(MARKS):
        _cover_row(summary.marks[mark], lane, block.marks[mark][begin:end], afresh, keeps_least=False)
    _cover_row(summary.field[LAST_DEP], lane, block.field[LAST_DEP][begin:end], afresh, keeps_least=True)
    _cover_row(summary.field[SHIFT_END], lane, block.field[SHIFT_END][begin:end], afresh, keeps_least=False)
    _cover_row(summary.field[CAPACITY], lane, block.field[CAPACITY][begin:end], afresh, keeps_least=False)


@inlined
def _renew_summary(cells: Cells, cell_number: int) -> None:
    cell = cells.cells[cell_number]
    cell.removals = 0
    cells.summaries[cell_number // BLOCK].field[CAPACITY][cell_number % BLOCK] = 0  # in case the cell is empty
    for first in range(0, cell.count, BLOCK):
        lanes = min(BLOCK, cell.count - first)
        _cover_lanes(cells.summaries, cell_number, cell.blocks[first // BLOCK], 0, lanes, afresh=first == 0)


@kernel
def enter_last_stop(cells: Cells, problem: Problem, fleet: Fleet, vehicle: int) -> None:
    route = fleet.routes[vehicle]
    stop = last_stop(fleet, vehicle)
    cell_number = stop.node >> cells.cell_bits
    cell = cells.cells[cell_number]
    index = cell.count
    cell.count += 1
    cells.index_of[vehicle] = index
    grow_to(cell.blocks, blocks_for(cell.count))
    block = cell.blocks[index // BLOCK]
    lane = index % BLOCK
    assert block.field[CAPACITY][lane] == 0
    put_marks(problem.car_landmarks.marks[stop.node], block.marks, lane)
    block.field[LAST_DEP][lane] = stop.dep
    block.field[SHIFT_END][lane] = route.shift_end
    block.field[CAPACITY][lane] = route.capacity
    block.field[OWNER][lane] = vehicle
    block.field[LAST_NODE][lane] = stop.node
    _cover_lanes(cells.summaries, cell_number, block, lane, lane + 1, afresh=index == 0)
    region = cell_number // BLOCK
    is_empty_region = cells.regions[region // BLOCK].field[CAPACITY][region % BLOCK] == 0
    _cover_lanes(cells.regions, region, block, lane, lane + 1, afresh=is_empty_region)


@kernel
def remove_last_stop(cells: Cells, fleet: Fleet, vehicle: int) -> None:
    """The cell's last lane fills the hole."""
    cell_number = last_stop(fleet, vehicle).node >> cells.cell_bits
    cell = cells.cells[cell_number]
    hole = cells.index_of[vehicle]
    assert hole < cell.count and cell.blocks[hole // BLOCK].field[OWNER][hole % BLOCK] == vehicle
    cell.count -= 1
    filler = cell.count
    hole_block = cell.blocks[hole // BLOCK]
    filler_block = cell.blocks[filler // BLOCK]
    for mark in range(MARKS):
        hole_block.marks[mark][hole % BLOCK] = filler_block.marks[mark][filler % BLOCK]
    for name in range(_LAST_FIELDS):
        hole_block.field[name][hole % BLOCK] = filler_block.field[name][filler % BLOCK]
    cells.index_of[hole_block.field[OWNER][hole % BLOCK]] = hole
    filler_block.field[CAPACITY][filler % BLOCK] = 0
    cell.removals += 1
    if cell.removals * _RENEW_SHARE >= cell.count:
        _renew_summary(cells, cell_number)


@kernel
def init_cells(cells: Cells, problem: Problem, fleet: Fleet) -> None:
    vehicles = len(fleet.routes)
    # Cells double in size while an evenly spread fleet would still put at most a block into each.
    while (vehicles + 1) << (cells.cell_bits + 1) <= problem.nodes * BLOCK:
        cells.cell_bits += 1
    grow_to(cells.index_of, vehicles)
    grow_to(cells.cells, (problem.nodes >> cells.cell_bits) + 1)
    grow_to(cells.summaries, len(cells.cells) // BLOCK + 1)
    grow_to(cells.regions, blocks_for(len(cells.summaries)))
    for vehicle in range(vehicles):
        enter_last_stop(cells, problem, fleet, vehicle)
