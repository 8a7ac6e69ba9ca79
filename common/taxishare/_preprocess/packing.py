"""Hub labels in half the bytes, since a request spends much of its time waiting for them to come from memory."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from taxishare._model.graph import Graph
from taxishare._model.network import Hierarchy, Labels

_LARGEST = np.iinfo(np.uint16).max

# Hubs are numbered tier by tier, and along the map within a tier. So what kernels keep by hub is dense for the top
# hubs, which all requests share, and lies together for the hubs of one neighbourhood.
_TIER_ENDS = (256, 4096)


def packed(labels: Labels, hierarchy: Hierarchy, drivable: NDArray[np.uint8]) -> Labels:
    """The labels with their packed form, or as they are if there are too many car nodes or a hub is too far away."""
    longest = max(labels.forward.ticks.max(), labels.backward.ticks.max())
    if np.count_nonzero(drivable) > _LARGEST or longest > _LARGEST:
        return labels
    nodes = len(hierarchy.rank)
    tier = np.digitize(nodes - 1 - hierarchy.rank, _TIER_ENDS)
    in_order = np.lexsort((tier, drivable == 0))
    number_of_rank = np.empty(nodes, np.uint16)
    number_of_rank[hierarchy.rank[in_order]] = np.minimum(np.arange(nodes), _LARGEST)

    def arcs_of(graph: Graph) -> NDArray[np.uint16]:
        arcs = graph.arcs.astype(np.uint16)
        arcs[:, 0] = number_of_rank[graph.head]
        arcs.flags.writeable = False
        return arcs

    return replace(labels, packed_forward=arcs_of(labels.forward), packed_backward=arcs_of(labels.backward))
