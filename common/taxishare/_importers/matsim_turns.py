"""The turns from link to link that a fleet may take."""

from typing import NamedTuple

import numpy as np

from taxishare._formats.streams import check_count
from taxishare._importers.matsim_network import Network
from taxishare._model.units import Int64s

# Links that follow one another, by their positions among the drivable links.
_Path = tuple[int, ...]


class Turns(NamedTuple):
    """A graph whose first nodes are the drivable links, in their order.

    A ban on three links or more depends on where a vehicle has come from. So each link within such a sequence has a
    copy, a further node, for the vehicles that have followed the sequence that far.
    """

    link_of_node: Int64s  # a row of the network's links
    paths_to_copies: list[list[int]]  # for each copy, the rows of the links that lead to it, itself last
    tail: Int64s
    head: Int64s
    bans: int  # sequences that the fleet could otherwise drive


def _all_turns(network: Network, links: Int64s) -> tuple[Int64s, Int64s]:
    """Every pair of a link and one that leaves its end, U-turns too, sorted by the first."""
    by_tail = np.argsort(network.tail[links], kind="stable")
    first_out = np.searchsorted(network.tail[links][by_tail], np.arange(len(network.nodes) + 1))
    exits = np.diff(first_out)[network.head[links]]
    check_count(network.links.source, int(exits.sum()), "turns from link to link")
    before = np.repeat(np.arange(len(links)), exits)
    exit_number = np.arange(len(before)) - np.repeat(np.cumsum(exits) - exits, exits)
    after = by_tail[first_out[network.head[links]][before] + exit_number]
    return before, after


def _banned_paths(network: Network, links: Int64s) -> set[_Path]:
    """Leaves out the sequences that can't be driven anyway."""
    if not network.banned_turns:
        return set()
    position_of = {link: position for position, link in enumerate(network.links.texts("id")[links].tolist())}
    paths = set()
    for sequence in network.banned_turns:
        if all(link in position_of for link in sequence):
            path = tuple(position_of[link] for link in sequence)
            rows = links[list(path)]
            if (network.head[rows[:-1]] == network.tail[rows[1:]]).all():
                paths.add(path)
    return paths


def allowed_turns(network: Network) -> Turns:
    links = np.flatnonzero(network.drivable)
    before, after = _all_turns(network, links)
    banned = _banned_paths(network, links)
    # The beginnings of banned paths. A vehicle is at the node of the longest one that it has just driven.
    beginnings = sorted({path[:length] for path in banned for length in range(1, len(path))})
    copies = [path for path in beginnings if len(path) > 1]
    node_of_copy = {path: len(links) + number for number, path in enumerate(copies)}

    first_turn = np.searchsorted(before, np.arange(len(links) + 1))
    tails, heads = [], []
    for path in beginnings:
        link = path[-1]
        for next_link in after[first_turn[link] : first_turn[link + 1]].tolist():
            endings = [(*path[start:], next_link) for start in range(len(path))]  # the longest first
            if not any(ending in banned for ending in endings):
                tails.append(node_of_copy.get(path, link))
                heads.append(next((node_of_copy[ending] for ending in endings if ending in node_of_copy), next_link))

    is_free = ~np.isin(before, [path[0] for path in banned])
    copied_links = np.array([path[-1] for path in copies], np.int64)
    return Turns(
        link_of_node=np.concatenate([links, links[copied_links]]),
        paths_to_copies=[links[list(path)].tolist() for path in copies],
        tail=np.concatenate([before[is_free], np.array(tails, np.int64)]),
        head=np.concatenate([after[is_free], np.array(heads, np.int64)]),
        bans=len(banned),
    )
