"""The meeting points within a short walk of each node, which spare most requests two searches."""

from concurrent.futures import ThreadPoolExecutor

from taxishare import _native
from taxishare._model.graph import Graph
from taxishare._model.network import Neighbourhoods, Network

_RADIUS = 3000  # ticks: the default radius. Their size grows with its square
_MOST_POINTS = 64  # of one node, which bounds the memory where footpaths are dense


def find_neighbourhoods(network: Network) -> Neighbourhoods:
    def in_graph(walk: Graph) -> Graph:
        return Graph(*_native.neighbourhoods(walk, network.drivable, network.row_of_node, _RADIUS, _MOST_POINTS))

    with ThreadPoolExecutor(2) as pool:
        pickups, dropoffs = pool.map(in_graph, (network.walk, network.walk_reversed))
    return Neighbourhoods(pickups=pickups, dropoffs=dropoffs, radius=_RADIUS)
