"""A user's own policy as a planner: it is shown a Situation, and what it returns is checked."""

import hashlib
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from taxishare._formats.operations import NOT_A_CAR_NODE
from taxishare._formats.stored import Stored
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance, digest_arrays
from taxishare._model.settings import Settings, digest_settings
from taxishare._model.units import TICKS_PER_SECOND, Int32s
from taxishare._rebalancing.situation import Situation
from taxishare._simulation.planning import Outlook

Policy = Callable[[Situation], Iterable[tuple[str, str]]]


class CustomPlanner:
    def __init__(self, policy: Policy, instance: Instance, settings: Settings) -> None:
        if not callable(policy):
            raise InputError(f"policy must be a function of a Situation, not {reprlib.repr(policy)}")
        if settings.rebalance:
            raise InputError("a policy takes the place of the built-in one, so it can't go with rebalance=True")
        self.name = str(getattr(policy, "__name__", type(policy).__name__))
        self._policy = policy
        self._instance = instance
        self._vehicle_rows = {vehicle: row for row, vehicle in enumerate(instance.vehicle_ids.tolist())}

    def __call__(self, outlook: Outlook) -> list[tuple[int, int]]:
        returned: object = self._policy(Situation(self._instance, outlook))
        where = f"the policy {self.name}, at {outlook.now // TICKS_PER_SECOND} s"
        if isinstance(returned, Mapping):
            returned = returned.items()
        if isinstance(returned, str | bytes) or not isinstance(returned, Iterable):
            raise InputError(
                f"{where}: it must return pairs of a vehicle and a node, or [], not {reprlib.repr(returned)}"
            )
        targets: dict[int, int] = {}
        for number, pair in enumerate(returned, 1):
            vehicle, target = self._rows_of(pair, f"{where}, move {number}")
            if vehicle in targets:
                raise InputError(f"{where}, move {number}: the vehicle {str(pair[0])!r} is sent twice")
            targets[vehicle] = target
        return list(targets.items())

    def _rows_of(self, pair: object, where: str) -> tuple[int, int]:
        is_sequence = isinstance(pair, Sequence) or (isinstance(pair, np.ndarray) and pair.ndim == 1)
        ids = list(map(str, pair)) if is_sequence and isinstance(pair, Iterable) else []
        if isinstance(pair, str | bytes) or len(ids) != 2:
            raise InputError(f"{where}: {reprlib.repr(pair)} is not a pair of a vehicle and a node")
        vehicle, node = ids
        if vehicle not in self._vehicle_rows:
            raise InputError(f"{where}: {vehicle!r} is not the id of a vehicle")
        target = self._instance.node_rows.get(node)
        if target is None:
            raise InputError(f"{where}: {node!r} is not the id of a node")
        if not self._instance.car_nodes[target]:
            raise InputError(f"{where}: {node!r} {NOT_A_CAR_NODE}")
        return self._vehicle_rows[vehicle], target


def policy_record(name: str, settings: Settings, moves: Int32s) -> Stored:
    """For a summary. A function has no hash, so its moves stand for it in that of the settings."""
    text = f"{digest_settings(settings)} policy {digest_arrays(moves)}"
    return {"policy": name, "settings_hash": hashlib.sha256(text.encode()).hexdigest()[:24]}
