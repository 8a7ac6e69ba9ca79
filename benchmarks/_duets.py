"""Racers that take turns, each on its own instance or commit. A race itself takes only one instance."""

import random
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from taxishare import Instance, Settings
from taxishare._formats.snapshot import pack_instance
from taxishare._racing.child import PATIENCE, SLOW_START, Child
from taxishare._racing.entrants import Entrant, start_racer
from taxishare._racing.load import own_cores
from taxishare._racing.turns import fair_orders
from taxishare._simulation.driver import make_problem


class Side(NamedTuple):
    entrant: Entrant
    instance: Instance


def _ask(racer: Child, command: str, *arguments: object) -> Any:
    racer.send((command, arguments))
    return racer.receive(PATIENCE * SLOW_START, PATIENCE)


def _start(racer: Child, side: Side, snapshot: Path) -> None:
    snapshot.write_bytes(pack_instance(replace(side.instance, boarding=None)))  # `allowed` has that too
    problem = make_problem(side.instance, Settings(), None)
    setup = side.entrant.setup
    default_settings: dict[str, Any] = {}
    case = str(snapshot), default_settings, problem.car_nodes, problem.allowed
    copy_network = True
    is_operated = False
    _ask(racer, "start", *case, setup.backend, asdict(setup.options), copy_network, is_operated)
    _ask(racer, "pin", min(own_cores()))


def one_round(sides: Sequence[Side], command: str, turns: int) -> list[list[Any]]:
    """Fresh processes take turns in random order, with the default settings.

    In a turn, each side gets the same share of its own day, so their rush hours come together.
    `command` is the racers' "turn" or "live_turn". Returns each side's replies, and last its reply to "finish".
    """
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="taxishare-")))
        racers = []
        for number, side in enumerate(sides):
            racer = start_racer(side.entrant.build)
            stack.callback(racer.close)
            _start(racer, side, folder / f"{number}.npz")
            racers.append(racer)
        replies: list[list[Any]] = [[] for _ in sides]
        for turn, order in zip(range(turns), fair_orders(range(len(sides)), random.Random()), strict=False):
            for number in order:
                requests = len(sides[number].instance.requests)
                first = requests * turn // turns
                last = requests * (turn + 1) // turns
                replies[number].append(_ask(racers[number], command, first, last))
        for racer, own_replies in zip(racers, replies, strict=True):
            own_replies.append(_ask(racer, "finish"))
        return replies
