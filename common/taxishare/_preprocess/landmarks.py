"""Times to and from a few well-placed nodes, which bound any distance from below."""

import numpy as np
from numpy.typing import NDArray

from taxishare import _native
from taxishare._model.network import MARKS, MAX_MARK, Hierarchy, Landmarks
from taxishare._model.units import Bools, Int32s

CAR_CANDIDATES = 80
WALK_CANDIDATES = 8
_PAIRS = 16_000  # of nodes, on which the candidates are judged
_SHORT_DRIVE = 1200  # ticks. Being off by a given share matters less below this
_WHOLE_SHARE = 10_000  # fits 16 bits
_PASSES = 3  # the first picks the columns, and the others improve them


def place_landmarks(hierarchy: Hierarchy, inside: Bools, candidates: int) -> Landmarks:
    """Of the candidates' times, in either direction, keep those that bound a sample of node pairs best.

    The candidates and the pairs lie `inside`: among nodes that all reach each other.
    """
    outward = _native.Sweep(hierarchy.forward, hierarchy.backward)
    inward = _native.Sweep(hierarchy.backward, hierarchy.forward)
    nodes = np.flatnonzero(inside)
    rank = hierarchy.rank.astype(np.intp)
    ranks_inside = rank[nodes]
    from_root = outward.run(ranks_inside[0])
    to_root = inward.run(ranks_inside[0])
    longest = int(to_root[ranks_inside].max() + from_root[ranks_inside].max())  # any path may go by way of the root
    unit = longest // MAX_MARK + 1

    def in_steps(times: Int32s) -> NDArray[np.int16]:
        """Capping keeps the triangle inequality, so nodes that can't be reached need no special case."""
        return (np.minimum(times, longest) // unit).astype(np.int16)

    def marks_of(candidate: int, *, is_outward: bool) -> NDArray[np.int16]:
        if is_outward:
            return in_steps(outward.run(candidate).take(rank))
        return -in_steps(inward.run(candidate).take(rank))

    pairs = rank[np.array(_nearby_pairs(nodes))]
    columns = []  # a candidate, and whether its times lead away from it
    bounds = []  # for each of those, on each pair
    remoteness = from_root[ranks_inside]  # each candidate is the node farthest from those before it
    for index in range(min(candidates, len(nodes))):
        candidate = ranks_inside[np.argmax(remoteness)]
        from_candidate = outward.run(candidate)
        to_candidate = inward.run(candidate)
        round_trip = (from_candidate + to_candidate).take(ranks_inside)
        remoteness = round_trip if index == 0 else np.minimum(remoteness, round_trip)
        to_tail, to_head = in_steps(from_candidate.take(pairs))
        from_tail, from_head = in_steps(to_candidate.take(pairs))
        columns += [(candidate, True), (candidate, False)]
        bounds += [to_head - to_tail, from_tail - from_head]
    chosen = [columns[index] for index in _best_cover(_as_shares(np.array(bounds), unit))]
    marks = [marks_of(candidate, is_outward=is_outward) for candidate, is_outward in chosen]
    return Landmarks(np.column_stack(marks), unit)


def _nearby_pairs(nodes: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Nodes are numbered along a space-filling curve, so these lie from a few streets to a few districts apart."""
    random = np.random.default_rng(0)
    count = min(_PAIRS, 4 * len(nodes))
    first = random.integers(0, len(nodes), count)
    gap = len(nodes) * random.uniform(0, 0.15, count) ** 2  # squared, so that most are short
    direction = random.choice([-1, 1], count)
    second = np.clip(first + (gap * direction).astype(int), 0, len(nodes) - 1)
    return nodes[first], nodes[second]


def _as_shares(bounds: NDArray[np.int16], unit: int) -> NDArray[np.int16]:
    """Each as a share of its pair's best bound. Otherwise long drives would decide, which are ruled out anyway."""
    share_per_step = _WHOLE_SHARE / (bounds.max(axis=0, initial=0) + _SHORT_DRIVE / unit)
    shares: NDArray[np.float32] = np.maximum(bounds, 0) * share_per_step.astype(np.float32)
    return shares.astype(np.int16)


def _best_cover(bounds: NDArray[np.int16]) -> list[int]:
    """Rows whose greatest bounds sum highest: picked greedily, then each replaced in turn by the best for the rest."""
    chosen: list[int] = []
    for _ in range(_PASSES * MARKS):
        if len(chosen) == MARKS:
            del chosen[0]
        covered = bounds[chosen].max(axis=0, initial=0)
        sums_with_each_row = np.maximum(bounds, covered).sum(axis=1, dtype=np.int32)
        chosen.append(int(sums_with_each_row.argmax()))
    return chosen
