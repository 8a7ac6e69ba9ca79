"""Colours and marks that readers with any kind of colour blindness can tell apart, and that survive a grey print."""

from collections.abc import Iterator
from itertools import cycle
from typing import NamedTuple

# Paul Tol's muted scheme, with neighbours that differ in lightness too.
_COLOURS = ("#332288", "#CC6677", "#44AA99", "#882255", "#999933", "#88CCEE", "#117733", "#DDCC77", "#AA4499")
# Seven marks and nine colours make 63 different pairs.
_MARKS = {"o": "●", "s": "■", "^": "▲", "D": "◆", "v": "▼", "*": "★", "P": "✚"}

OUTCOME_COLOURS = {"ride": "#3B82BD", "walk": "#F2C14E", "unserved": "#7A1E00", "cancelled": "#C4C9CF"}
# What a vehicle does, in the chart of occupancy and on the map.
RIDER_COLOURS = ("#9ECAE1", "#5AA2D0", "#2171B5", "#08478A", "#041C3F")  # for 1, 2, 3, 4, and 5 or more
EMPTY_COLOUR = "#7D838A"
MOVE_COLOUR = "#E69F00"
IDLE_COLOUR = "#E6E8EB"


class Look(NamedTuple):
    """How a run or a variant appears, everywhere on a page."""

    colour: str
    marker: str  # as Matplotlib names it
    symbol: str  # the same as text


def looks() -> Iterator[Look]:
    """Without end. Each page takes its own."""
    for colour, (marker, symbol) in zip(cycle(_COLOURS), cycle(_MARKS.items()), strict=False):
        yield Look(colour, marker, symbol)
