"""The coarse units of the pass over all legs, in which a mark fits 8 bits and a time 16.

A beat is about the 256th part of the longest drive. Between any car nodes, the distance in beats is at least the
widest gap between their coarse marks, less 1. Times count beats from an epoch, which moves on with the day.
"""

from taxishare.backend import MARKS, MAX_MARK
from taxishare_numba._language import Record, inlined, kernel, uninitialised
from taxishare_numba._problem import Marks, Problem
from taxishare_numba._rows import fill

MAX_COARSE_MARK = 2**8 - 1
MAX_BEATS = 2**15 - 1
_SHORTEST_BEAT = 50  # ticks. So a booking can be over 14 hours ahead and not pass LAST_BEAT
LAST_BEAT = 14_000  # the pass takes any later request to be at this beat, which only lowers its bounds

# A fixed-point rate with this many bits after the point divides a mark exactly.
_COARSE_BITS = 32


class Beats(Record):
    length: int  # of a beat, in ticks
    lowest: Marks  # of each mark, over the car nodes
    per_step: int  # of the marks
    epoch: int


class _HighestMarks(Record):
    marks: Marks


@inlined
def move_epoch(beats: Beats, now: int) -> None:
    """No request will be made before `now`.

    The epoch lies further back than any gap between coarse marks reaches, so it does no harm that an earlier departure
    counts as being at the epoch.
    """
    beats.epoch = now - MAX_COARSE_MARK * beats.length


@inlined
def has_old_epoch(beats: Beats, now: int) -> bool:
    return now - beats.epoch > beats.length * (LAST_BEAT // 4)


@kernel
def init_beats(beats: Beats, problem: Problem) -> None:
    highest = uninitialised(_HighestMarks).marks
    fill(beats.lowest, MAX_MARK)
    fill(highest, -MAX_MARK)
    for node in range(problem.nodes):
        if not problem.drivable[node]:
            continue
        marks = problem.car_landmarks.marks[node]
        for mark in range(MARKS):
            beats.lowest[mark] = min(beats.lowest[mark], marks[mark])
            highest[mark] = max(highest[mark], marks[mark])
    unit = problem.car_landmarks.unit
    steps = (_SHORTEST_BEAT + unit - 1) // unit  # of the marks, in a beat
    for mark in range(MARKS):
        steps = max(steps, (highest[mark] - beats.lowest[mark]) // (MAX_COARSE_MARK + 1) + 1)
    beats.length = steps * unit
    beats.per_step = (1 << _COARSE_BITS) // steps + 1
    move_epoch(beats, 0)


@inlined
def coarse_mark(beats: Beats, marks: Marks, mark: int) -> int:
    """One of a car node's marks."""
    return ((marks[mark] - beats.lowest[mark]) * beats.per_step) >> _COARSE_BITS


@inlined
def rounded_down(beats: Beats, ticks: int) -> int:
    """A duration in beats. A negative one counts as 0, and a very long one as MAX_BEATS."""
    return min(max(0, ticks) // beats.length, MAX_BEATS)


@inlined
def rounded_up(beats: Beats, ticks: int) -> int:
    return rounded_down(beats, ticks + beats.length - 1)
