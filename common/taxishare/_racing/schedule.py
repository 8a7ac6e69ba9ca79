"""Who runs in the next round of a race, and when the race is over."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from statistics import median
from typing import NamedTuple

from taxishare._racing.ratios import paired_ratio

BUDGET_SECONDS = 240
_ROUNDS_FOR_ALL = 2  # the fewest that give an interval
_ROUNDS_WITHOUT_A_GOAL = 3
_ROUNDS_TO_TRUST_AN_INTERVAL = 5
_MOST_ROUNDS = 40
_SHORTEST_DAY_SECONDS = 0.02  # on a shorter one, no number of rounds gives a tight interval
_MARGIN_ON_ONE_THREAD = 0.02
_MARGIN_ON_SEVERAL = 0.03
_MARGIN_OF_A_SPEEDUP = 0.05


class Contender(NamedTuple):
    """What the schedule knows of an entrant. Those of one algorithm run together, or not at all."""

    name: str
    algorithm: str
    threads: int


@dataclass
class Schedule:
    """Adds rounds until the intervals are tight or the budget is spent. With `repeats`, all run just so many."""

    repeats: int | None = None
    budget_seconds: float = BUDGET_SECONDS
    _rounds: list[Mapping[Contender, float]] = field(default_factory=list)
    _start_seconds: list[float] = field(default_factory=list)  # for one process, in each round
    _overhead_seconds: dict[Contender, float] = field(default_factory=dict)
    _spent_seconds: float = 0.0

    def note_overhead(self, contender: Contender, seconds: float) -> None:
        """For one that needs more than the usual start of a process before its day begins."""
        self._overhead_seconds[contender] = seconds

    def note(self, seconds: Mapping[Contender, float], start_seconds: float, wall_seconds: float) -> None:
        """A round is over, in which each contender took so long for the day."""
        self._start_seconds.append(start_seconds / max(1, len(seconds)))
        self._spent_seconds += wall_seconds
        self._rounds.append(seconds)
        if len(self._rounds) == _ROUNDS_FOR_ALL:
            # The first start may have included compiling and preprocessing, which is no part of the budget.
            one_time_work = max(0.0, self._start_seconds[0] - self._start_seconds[1])
            self._spent_seconds -= one_time_work * len(self._rounds[0])

    def next_round(self, contenders: Sequence[Contender]) -> list[Contender]:
        """Nobody, if the race is over.

        The algorithm that has had the least time so far, of those whose intervals are still wide, gets the next round.
        Faster algorithms join it, since that costs little and pairs their times with its own.
        """
        if len(self._rounds) < (self.repeats or _ROUNDS_FOR_ALL):
            return list(contenders)
        if self.repeats:
            return []
        algorithms = dict.fromkeys(contender.algorithm for contender in contenders)
        members = {name: [one for one in contenders if one.algorithm == name] for name in algorithms}
        cost = {name: self._cost(members[name]) for name in algorithms}
        for name in sorted(algorithms, key=lambda name: cost[name] * self._round_count(members[name])):
            joining = [one for one in contenders if cost[one.algorithm] <= cost[name]]
            fits = self._spent_seconds + self._cost(joining) <= self.budget_seconds
            if fits and self._needs_more(members[name], joining):
                return joining
        return []

    def _day_seconds(self, contender: Contender) -> float:
        return median(seconds[contender] for seconds in self._rounds if contender in seconds)

    def _cost(self, contenders: Sequence[Contender]) -> float:
        overhead = sum(self._overhead_seconds.get(contender, self._start_seconds[-1]) for contender in contenders)
        return overhead + sum(map(self._day_seconds, contenders))

    def _round_count(self, members: Sequence[Contender]) -> int:
        return sum(members[0] in seconds for seconds in self._rounds)

    def _needs_more(self, members: Sequence[Contender], joining: Sequence[Contender]) -> bool:
        rounds = self._round_count(members)
        is_too_short = max(map(self._day_seconds, members)) < _SHORTEST_DAY_SECONDS
        if is_too_short or len(joining) == 1:
            return rounds < _ROUNDS_WITHOUT_A_GOAL
        if rounds < _ROUNDS_TO_TRUST_AN_INTERVAL:
            return True
        if rounds >= _MOST_ROUNDS:
            return False
        for one, other in combinations(joining, 2):
            is_timed_well = min(self._day_seconds(one), self._day_seconds(other)) >= _SHORTEST_DAY_SECONDS
            if (one in members or other in members) and is_timed_well and not self._is_tight(one, other):
                return True
        return False

    def _is_tight(self, one: Contender, other: Contender) -> bool:
        if (one.algorithm, one.threads) != (other.algorithm, other.threads):
            goal = _MARGIN_OF_A_SPEEDUP
        elif one.threads == 1:
            goal = _MARGIN_ON_ONE_THREAD
        else:
            goal = _MARGIN_ON_SEVERAL
        shared = [seconds for seconds in self._rounds if one in seconds and other in seconds]
        ratio = paired_ratio([seconds[one] for seconds in shared], [seconds[other] for seconds in shared])
        return ratio.margin <= goal
