"""The part of a graph that reaches one node and is reached from it, found with NumPy alone.

In a street network that part is nearly everything, which settles what `Graph` would else ask SciPy. Importing SciPy's
graph routines takes longer than reading a city.
"""

from typing import NamedTuple

import numpy as np

from taxishare._model.units import Bools, Int32s

_MOST_STEPS = 4000  # each costs a round of NumPy calls; SciPy is quicker on a graph that is deeper


class Core(NamedTuple):
    """A strongly connected component."""

    nodes: Bools
    steps: int  # any of its nodes reaches any other within so many arcs


def _reached(start: int, nodes: int, tail: Int32s, head: Int32s) -> tuple[Bools, int] | None:
    """The nodes that a breadth-first search finds, and its depth. None if it gets too deep."""
    heads = head[np.argsort(tail)].astype(np.intp)
    degree = np.bincount(tail, minlength=nodes)
    arcs_end = np.cumsum(degree)
    is_new = np.ones(nodes, bool)
    place = np.zeros(nodes, np.intp)
    frontier = np.array([start])
    for depth in range(_MOST_STEPS):
        is_new[frontier] = False
        counts = degree[frontier]
        so_far = counts.cumsum()
        arcs = (arcs_end[frontier] - so_far).repeat(counts) + np.arange(so_far[-1])
        found = heads[arcs]
        found = found[is_new[found]]
        if not len(found):
            return ~is_new, depth
        places = np.arange(len(found))
        place[found] = places
        frontier = found[place[found] == places]  # each node once
    return None


def find_core(nodes: int, tail: Int32s, head: Int32s) -> Core | None:
    """The component of the node with the most arcs, which is usually the largest."""
    if not len(tail):
        return None
    start = int(np.bincount(tail).argmax())
    forward = _reached(start, nodes, tail, head)
    backward = forward and _reached(start, nodes, head, tail)
    if not forward or not backward:
        return None
    reached, steps_out = forward
    reaching, steps_in = backward
    return Core(reached & reaching, steps_in + steps_out)
