"""One entrant on several days in lockstep, to time one day against another."""

import random
from collections.abc import Sequence
from contextlib import ExitStack, closing

from taxishare._racing.entrants import Entrant
from taxishare._racing.heat import Heat, Track
from taxishare._racing.load import own_cores
from taxishare._racing.turns import fair_orders


def run_abreast(tracks: Sequence[Track], entrant: Entrant) -> list[Heat]:
    """A heat for each track, each in a fresh process. They start and take their turns in random order."""
    heats = [Heat() for _ in tracks]
    core = random.choice(own_cores())
    with ExitStack() as stack:
        days = [
            stack.enter_context(closing(track.run_stepwise(entrant, heat, core)))
            for track, heat in zip(tracks, heats, strict=True)
        ]
        unfinished = set(days)
        orders = fair_orders(days, random.Random())
        while unfinished:
            for day in next(orders):
                if next(day, None) is None:
                    unfinished.discard(day)
    return heats
