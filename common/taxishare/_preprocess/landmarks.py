"""Times to and from a few far-apart nodes, which bound any distance from below."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from taxishare._model.graph import Graph
from taxishare._model.network import LANDMARKS, Landmarks

_STEPS = 32_000  # so that the difference of two marks fits 16 bits


def place_landmarks(graph: Graph) -> Landmarks:
    """Each landmark is the node of the largest component that is farthest from those before it."""
    inside = graph.largest_component()
    forward, backward = graph.matrix(), graph.reversed().matrix()
    times = np.empty((2 * LANDMARKS, graph.nodes))
    away = dijkstra(forward, indices=int(np.argmax(inside)))
    for index in range(LANDMARKS):
        landmark = int(np.argmax(np.where(inside, away, -1)))
        times[index], times[LANDMARKS + index] = (dijkstra(way, indices=landmark) for way in (forward, backward))
        round_trip = times[index] + times[LANDMARKS + index]
        away = np.minimum(away, round_trip) if index else round_trip
    longest = int(times[:, inside].max())
    unit = longest // _STEPS + 1
    # Capping keeps the triangle inequality, so nodes that can't be reached need no special case.
    marks = (np.minimum(times, longest) // unit).astype(np.int16)
    marks[LANDMARKS:] *= -1
    return Landmarks(np.ascontiguousarray(marks.T), unit)
