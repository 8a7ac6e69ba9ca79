"""The two ways to lay a MATSim network out as an instance: places at its nodes, or on its links."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from taxishare._formats.instances import checked_graph
from taxishare._importers.matsim_network import Network
from taxishare._importers.matsim_turns import Turns, allowed_turns
from taxishare._model.errors import InputError
from taxishare._model.geography import WALKING_SPEED, nodes_only
from taxishare._model.graph import Graph
from taxishare._model.instance import Instance
from taxishare._model.units import Floats, Int64s, Texts, to_ticks

_JUNCTION_PREFIX = "node:"


class _Edges(NamedTuple):
    tail: Int64s
    head: Int64s
    link: Int64s  # the row of the link that gives the edge its time
    seconds: Floats


class Layout(NamedTuple):
    instance: Instance
    node_of_link: Int64s  # for each link of the network, the instance's node for a place on it
    site_of_node: Int64s  # for each node of the instance, the network's node where it lies
    drives: _Edges  # the car edges, with the loops and the slower parallel ones
    time_step: float | None  # of MATSim's simulation, where the links' times follow it
    note: str


def driving_seconds(at_free_speed: Floats, time_step: float | None) -> Floats:
    """MATSim's queues round a link's time down to whole steps, and take one more step to cross the node."""
    if time_step is None:
        return at_free_speed
    return np.asarray((np.floor(at_free_speed / time_step) + 1) * time_step)


def _graph(network: Network, nodes: int, edges: _Edges) -> tuple[Graph, Int64s]:
    """The graph, and the link behind each of its arcs."""
    links = network.links
    lengths = replace(links, columns={"length": links.columns["length"].take(edges.link)}, rows=links.rows[edges.link])
    graph, kept = checked_graph(nodes, lengths, "length", edges.tail, edges.head, to_ticks(edges.seconds))
    return graph, edges.link[kept]


def _both_ways(edges: _Edges) -> _Edges:
    return _joined(edges, edges._replace(tail=edges.head, head=edges.tail))


def _joined(first: _Edges, second: _Edges) -> _Edges:
    return _Edges(*(np.concatenate(pair) for pair in zip(first, second, strict=True)))


def _streets(network: Network, first_node: int = 0) -> _Edges:
    """The walkable links, between nodes that are numbered from `first_node`."""
    links = np.flatnonzero(network.walkable)
    seconds = network.meters[links] / WALKING_SPEED
    return _Edges(first_node + network.tail[links], first_node + network.head[links], links, seconds)


def _instance(network: Network, ids: Texts, site_of_node: Int64s, drives: _Edges, walks: _Edges) -> Instance:
    car, link_of_arc = _graph(network, len(ids), drives)
    walk, _ = _graph(network, len(ids), _both_ways(walks))
    name = Path(network.links.source).name
    bare = nodes_only(name, network.lat[site_of_node].round(6), network.lon[site_of_node].round(6))
    return replace(bare, node_ids=ids, car=car, car_meters=network.meters[link_of_arc].round(1), walk=walk)


def at_nodes(network: Network) -> Layout:
    """A node for each node and an edge for each link. A place on a link lies at its end."""
    links = np.flatnonzero(network.drivable)
    drives = _Edges(network.tail[links], network.head[links], links, network.seconds[links])
    sites = np.arange(len(network.nodes))
    instance = _instance(network, network.nodes.texts("id"), sites, drives, _streets(network))
    note = (
        f"car links: dropped {len(links) - len(instance.car.arcs):,} loops and slower parallel links. A place is the "
        "end of its link, so waits and rides come out shorter than MATSim's; --on-links follows MATSim"
    )
    return Layout(instance, network.head, sites, drives, None, note)


def _ids_on_links(network: Network, turns: Turns) -> Texts:
    link_ids = network.links.texts("id")
    copies = [f"{link_ids[path[-1]]} after {' '.join(link_ids[path[:-1]])}" for path in turns.paths_to_copies]
    junctions = _JUNCTION_PREFIX + network.nodes.texts("id")
    ids = np.concatenate([link_ids[network.drivable], np.array(copies, object), junctions])
    if (repeated := pd.Index(ids).duplicated()).any():
        raise InputError(f"{network.links.source}: --on-links needs the id {ids[repeated][0]!r}; rename that link")
    return ids


def on_links(network: Network, time_step: float) -> Layout:
    """A node at the end of each drivable link, and an edge for each turn, which takes the next link's time.

    People walk between the network's own nodes, which follow as nodes with no car edge. Each is a tick's walk from
    the links that end there.
    """
    turns = allowed_turns(network)
    first_junction = len(turns.link_of_node)
    link_seconds = driving_seconds(network.seconds, time_step)
    next_links = turns.link_of_node[turns.head]
    drives = _Edges(turns.tail, turns.head, next_links, link_seconds[next_links])
    link_ends = network.head[turns.link_of_node]
    kerbs = _Edges(np.arange(first_junction), first_junction + link_ends, turns.link_of_node, np.zeros(first_junction))
    sites = np.concatenate([link_ends, np.arange(len(network.nodes))])
    walks = _joined(_streets(network, first_junction), kerbs)
    instance = _instance(network, _ids_on_links(network, turns), sites, drives, walks)

    # A link's own node stands for it, or else its first copy that is a car node, or else the junction at its end.
    node_of_link = first_junction + network.head
    car_nodes = np.flatnonzero(instance.car_nodes[:first_junction])
    links, first = np.unique(turns.link_of_node[car_nodes], return_index=True)
    node_of_link[links] = car_nodes[first]
    note = f"on links: a node for each link and an edge for each turn; {turns.bans:,} disallowed turns are left out"
    return Layout(instance, node_of_link, sites, drives, time_step, note)
