"""The slices of a day, and the order in which setups take their turns on each."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeVar

from taxishare._racing.entrants import Entrant

Rival = TypeVar("Rival")

# Shorter turns follow the machine's drift more closely, but each begins with cold caches, which costs a fast
# algorithm a larger share of its turn than a slow one.
SLICE_REQUESTS = 400
_FEWEST_SLICES = 4


def slices(requests: int, size: int | None) -> list[tuple[int, int]]:
    """The first request of each slice, and the first after it."""
    size = size or max(1, min(SLICE_REQUESTS, requests // _FEWEST_SLICES))
    return [(first, min(first + size, requests)) for first in range(0, requests, size)]


def fair_orders(rivals: Sequence[Rival], lot: random.Random) -> Iterator[list[Rival]]:
    """Random orders, in runs that put everyone in every place once."""
    while True:
        order = lot.sample(rivals, len(rivals))
        for shift in lot.sample(range(len(order)), len(order)):
            yield order[shift:] + order[:shift]


def orders(entrants: Sequence[Entrant], lot: random.Random) -> Iterator[list[Entrant]]:
    """An order for each slice. Those with the same algorithm and threads stay together, as they differ least."""
    groups = defaultdict(list)
    for entrant in entrants:
        groups[entrant.setup.options.algorithm, entrant.setup.options.threads].append(entrant)
    sources = [fair_orders(rivals, lot) for rivals in groups.values()]
    while True:
        lot.shuffle(sources)
        yield [entrant for source in sources for entrant in next(source)]
