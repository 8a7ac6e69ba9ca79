"""Times to and from a few well-placed nodes, which bound any distance from below."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from taxishare._model.graph import Graph
from taxishare._model.network import MARKS, MAX_MARK, Landmarks
from taxishare._progress import progress

_PAIRS = 8000


def place_landmarks(graph: Graph, candidates: int) -> Landmarks:
    """Of the candidates' times, in either direction, keep those that bound a sample of node pairs best."""
    inside = graph.largest_component()
    forward, backward = graph.matrix(), graph.reversed().matrix()
    away = dijkstra(forward, indices=int(np.argmax(inside)))
    longest = int(away[inside].max() + dijkstra(backward, indices=int(np.argmax(inside)))[inside].max())
    unit = longest // MAX_MARK + 1
    marks = []
    with progress("placing landmarks", candidates) as bar:
        for index in range(min(candidates, int(inside.sum()))):
            # Each is the node farthest from those before it.
            node = int(np.argmax(np.where(inside, away, -1)))
            there, back = dijkstra(forward, indices=node), dijkstra(backward, indices=node)
            away = np.minimum(away, there + back) if index else there + back
            # Capping keeps the triangle inequality, so nodes that can't be reached need no special case.
            marks += [
                (np.minimum(there, longest) // unit).astype(np.int16),
                -(np.minimum(back, longest) // unit).astype(np.int16),
            ]
            bar.update()
    tail, head = _nearby_pairs(np.flatnonzero(inside))
    chosen = _best_cover(np.array([times[head] - times[tail] for times in marks]))
    return Landmarks(np.column_stack([marks[index] for index in chosen]), unit)


def _nearby_pairs(nodes: NDArray[np.intp]) -> NDArray[np.intp]:
    """Nodes are numbered along a space-filling curve, so these lie from a few streets to half a city apart."""
    random = np.random.default_rng(0)
    first = random.integers(0, len(nodes), min(_PAIRS, 4 * len(nodes)))
    step = len(nodes) * random.uniform(0, 0.4, len(first)) ** 2 * random.choice([-1, 1], len(first))
    return nodes[np.array([first, np.clip(first + step.astype(int), 0, len(nodes) - 1)])]


def _best_cover(bounds: NDArray[np.int16]) -> list[int]:
    """Rows whose greatest bounds sum highest: picked greedily, then each replaced in turn by the best for the rest."""
    chosen: list[int] = []
    for _ in range(3 * MARKS):
        chosen = chosen[1 - MARKS :]
        covered = bounds[chosen].max(axis=0, initial=0)
        chosen.append(int(np.maximum(bounds, covered).sum(axis=1).argmax()))
    return chosen
