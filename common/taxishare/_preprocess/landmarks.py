"""Times to and from a few well-placed nodes, which bound any distance from below."""

import numpy as np
from numpy.typing import NDArray

from taxishare._model.graph import Graph
from taxishare._model.network import MARKS, MAX_MARK, Landmarks
from taxishare._model.units import Floats
from taxishare._progress import progress

_PAIRS = 8000  # of nodes, on which the candidates are judged
_PASSES = 3  # the first picks the columns, and the others improve them


def place_landmarks(graph: Graph, candidates: int) -> Landmarks:
    """Of the candidates' times, in either direction, keep those that bound a sample of node pairs best."""
    from scipy.sparse.csgraph import dijkstra  # slow to import, and a run with a warm cache does without it

    inside = graph.largest_component()
    forward = graph.matrix()
    backward = graph.reversed().matrix()
    root = int(np.argmax(inside))
    from_root = dijkstra(forward, indices=root)
    to_root = dijkstra(backward, indices=root)
    longest = int(to_root[inside].max() + from_root[inside].max())  # any path inside may go by way of the root
    unit = longest // MAX_MARK + 1

    def in_steps(times: Floats) -> NDArray[np.int16]:
        """Capping keeps the triangle inequality, so nodes that can't be reached need no special case."""
        return (np.minimum(times, longest) // unit).astype(np.int16)

    columns = []
    remoteness = from_root  # each candidate is the node farthest from those before it
    with progress("placing landmarks", candidates) as bar:
        for index in range(min(candidates, int(inside.sum()))):
            node = int(np.argmax(np.where(inside, remoteness, -1)))
            from_node = dijkstra(forward, indices=node)
            to_node = dijkstra(backward, indices=node)
            round_trip = from_node + to_node
            remoteness = round_trip if index == 0 else np.minimum(remoteness, round_trip)
            columns += [in_steps(from_node), -in_steps(to_node)]
            bar.update()
    tail, head = _nearby_pairs(np.flatnonzero(inside))
    chosen = _best_cover(np.array([marks[head] - marks[tail] for marks in columns]))
    return Landmarks(np.column_stack([columns[index] for index in chosen]), unit)


def _nearby_pairs(nodes: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Nodes are numbered along a space-filling curve, so these lie from a few streets to half a city apart."""
    random = np.random.default_rng(0)
    count = min(_PAIRS, 4 * len(nodes))
    first = random.integers(0, len(nodes), count)
    gap = len(nodes) * random.uniform(0, 0.4, count) ** 2  # squared, so that most are short
    direction = random.choice([-1, 1], count)
    second = np.clip(first + (gap * direction).astype(int), 0, len(nodes) - 1)
    return nodes[first], nodes[second]


def _best_cover(bounds: NDArray[np.int16]) -> list[int]:
    """Rows whose greatest bounds sum highest: picked greedily, then each replaced in turn by the best for the rest."""
    chosen: list[int] = []
    for _ in range(_PASSES * MARKS):
        if len(chosen) == MARKS:
            del chosen[0]
        covered = bounds[chosen].max(axis=0, initial=0)
        sums_with_each_row = np.maximum(bounds, covered).sum(axis=1)
        chosen.append(int(sums_with_each_row.argmax()))
    return chosen
