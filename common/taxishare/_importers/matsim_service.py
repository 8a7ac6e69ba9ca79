"""The DRT or taxi service of a config, and the flags of `run` that match its limits."""

import math
from enum import StrEnum

from taxishare._importers.matsim_config import Group
from taxishare._model.errors import InputError
from taxishare._model.settings import Settings
from taxishare._model.units import MAX_SECONDS, MAX_WEIGHT

_DRT = "drt"
_TAXI = "taxi"
_DEFAULT_SET = "default"
_REJECT = "rejectRequestIfMaxWaitOrTravelTimeViolated"
_OLD_REJECT = "requestRejection"
_REBALANCING = ("rebalancing", "minCostFlowRebalancing")  # the parameter set, and its older name
_LIMITS = ("maxWaitTime", "maxTravelTimeAlpha", "maxTravelTimeBeta", "maxWalkDistance", _REJECT)


class Scheme(StrEnum):
    """Where riders board and leave. The first is MATSim's default."""

    DOOR_TO_DOOR = "door2door"
    STOPS = "stopbased"
    AREA = "serviceAreaBased"


def flag_value(number: float) -> str:
    return f"{round(number, 2):.10g}"


def _mode_of(group: Group) -> str:
    return group.get("mode") or group.name


def _set_name(group: Group) -> str:
    """Older versions of MATSim call the setting `name`."""
    return group.get("constraintSetName") or group.get("name") or _DEFAULT_SET


def is_constraint_set(group: Group) -> bool:
    return group.name == "drtOptimizationConstraintsSet" or any(name in group.values for name in _LIMITS)


class Service:
    """One `drt` or `taxi` group."""

    def __init__(self, group: Group) -> None:
        self.group = group
        self.mode = _mode_of(group)
        self.is_taxi = group.name == _TAXI
        self.scheme = Scheme(group.choice("operationalScheme", list(Scheme)))
        self.constraints = self._default_constraints()

    def _default_constraints(self) -> Group:
        """MATSim applies the set named `default` to every trip. Older configs hold the limits in the service."""
        sets = [group for group in self.group.descendants() if is_constraint_set(group)]
        default = next((group for group in sets if _set_name(group) == _DEFAULT_SET), self.group)
        others = [_set_name(group) for group in sets if group is not default]
        if others and default is self.group and not is_constraint_set(self.group):
            raise InputError(
                f"{self.group.path}: MATSim needs a constraint set named {_DEFAULT_SET!r}, "
                f"but there are only: {', '.join(others)}"
            )
        for name in others:
            self.group.account.ignore(
                f"the constraint set {name!r}", f"as in MATSim, the one named {_DEFAULT_SET!r} holds for every trip"
            )
        default.handled |= {"constraintSetName", "name"}
        return default

    def holder_of(self, limit: str) -> Group:
        return self.constraints if limit in self.constraints.values else self.group

    def flags(self, *, for_comparison: bool) -> list[str]:
        """All but those for walking to and from stops, which depend on the network."""
        if self.is_taxi:
            return self._taxi_flags()
        flags = [*self._wait_flags(), *self._trip_flags(), *self._stop_flags()]
        reject = _OLD_REJECT if _OLD_REJECT in self.group.values else _REJECT
        holder = self.holder_of(reject)
        if for_comparison:
            holder.handled.add(reject)
            holder.account.use_setting(reject, "false (as in MATSim's own test)", "passing a limit is only penalised")
        elif holder.switch(reject, default=True):
            holder.use(reject, "--hard-limits; add --no-hard-limits to reject nobody for a limit", default="true")
            flags.append("--hard-limits")
        else:
            holder.use(reject, "passing a limit is only penalised")
        # MATSim weighs the vehicles' time alone, and nobody who asks for a ride walks instead.
        return [*flags, "--tau", "0", "--no-walk-only", *self._rebalancing_flags(for_comparison=for_comparison)]

    def _rebalancing_flags(self, *, for_comparison: bool) -> list[str]:
        """In MATSim, the parameter set alone switches rebalancing on."""
        groups = [group for group in self.group.sets if group.name in _REBALANCING]
        effect = "--rebalance, with taxishare's own policy in place of MATSim's strategy and its settings"
        if for_comparison:
            effect = "--rebalance would fit, but the comparison with MATSim leaves out taxishare's own policy"
        for group in groups:
            group.handled.add(group.name)
            group.account.use_setting(group.name, "on", effect)
        return ["--rebalance"] if groups and not for_comparison else []

    def _limit(self, name: str) -> float:
        """Infinite for no limit, which MATSim also writes as a huge number."""
        value = self.holder_of(name).number(name)
        if value is None:
            self.group.account.warn(f"the config sets no {name}, which MATSim needs; it is taken as no limit")
        return math.inf if value is None or value >= MAX_SECONDS else value

    def _use_limit(self, name: str, flag: str, value: float, remark: str = "") -> list[str]:
        self.holder_of(name).use(name, f"{flag} {flag_value(value)}{remark}")
        return [flag, flag_value(value)]

    def _wait_flags(self) -> list[str]:
        wait = self._limit("maxWaitTime")
        if wait == math.inf:
            return self._use_limit("maxWaitTime", "--max-wait", MAX_SECONDS, " (no limit)")
        return self._use_limit("maxWaitTime", "--max-wait", wait)

    def _trip_flags(self) -> list[str]:
        alpha = self._limit("maxTravelTimeAlpha")
        beta = self._limit("maxTravelTimeBeta")
        remark = ""
        if alpha > MAX_WEIGHT or beta == math.inf:
            alpha = 1 if alpha > MAX_WEIGHT else alpha
            beta = MAX_SECONDS
            remark = " (no trip limit)"
        return [
            *self._use_limit("maxTravelTimeAlpha", "--alpha", alpha, remark),
            *self._use_limit("maxTravelTimeBeta", "--beta", beta, remark),
        ]

    def _duration(self, name: str) -> float | None:
        seconds = self.group.number(name)
        if seconds is None:
            self.group.account.warn(
                f"the config sets no {name}, which MATSim needs; stops take the usual {Settings().stop_time:g} s"
            )
        elif seconds > MAX_SECONDS:
            raise self.group.fault(name, f"{name} is too large: the limit is {MAX_SECONDS:,} s")
        return seconds

    def _stop_flags(self) -> list[str]:
        seconds = self._duration("stopDuration")
        return [] if seconds is None else self._use_limit("stopDuration", "--stop-time", seconds)

    def _taxi_flags(self) -> list[str]:
        """MATSim's taxis have no limits. With none, only the weight of riders' time keeps waits short."""
        self.group.account.warn(
            "MATSim's taxis carry one request at a time, by a dispatcher of their own, but these share rides. "
            "For no sharing, give each vehicle one seat"
        )
        flags = ["--max-wait", flag_value(MAX_SECONDS), "--alpha", "1", "--beta", flag_value(MAX_SECONDS)]
        pickup = self._duration("pickupDuration")
        dropoff = self._duration("dropoffDuration")
        if pickup is not None and dropoff is not None:
            mean = flag_value((pickup + dropoff) / 2)
            for name in ("pickupDuration", "dropoffDuration"):
                self.group.use(name, f"--stop-time {mean}, the mean of pickup and dropoff")
            flags += ["--stop-time", mean]
        return [*flags, "--no-walk-only"]


def choose_service(config: Group, mode: str | None) -> Service | None:
    """The service of that mode, or else the only one; a DRT service comes before taxis."""
    groups = []
    for kind, module in (_DRT, "multiModeDrt"), (_TAXI, "multiModeTaxi"):
        # Older configs have one service, as a module.
        groups += [group for group in (*config[module].sets, *config.sets) if group.name == kind]
    if not groups:
        return None
    candidates = [group for group in groups if _mode_of(group) == mode]
    candidates = candidates or [group for group in groups if group.name == _DRT] or groups
    if len(candidates) > 1:
        modes = ", ".join(map(_mode_of, groups))
        raise InputError(f"{config.path}: it has several services; choose one with --mode: {modes}")
    chosen = candidates[0]
    chosen.use("mode")
    for group in groups:
        if group is not chosen:
            config.account.ignore(f"the service of the mode {_mode_of(group)}", "choose it with --mode")
    return Service(chosen)
