"""What each operation costs: the time of a day that has it, over that of the plain day."""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field

from taxishare._cities.operations import with_operations
from taxishare._harness.bench import Bench
from taxishare._harness.cases import Case
from taxishare._model.instance import Instance, digest_arrays
from taxishare._model.seam import ANSWER
from taxishare._model.settings import Settings
from taxishare._racing.abreast import run_abreast
from taxishare._racing.entrants import Entrant
from taxishare._racing.heat import Track
from taxishare._racing.ratios import Ratio, paired_ratio
from taxishare._simulation.choice import Selection, Setup, settle

log = logging.getLogger("taxishare")

ALGORITHM = "labels"
PLAIN = "plain"
_REQUESTS_PER_MOVE = 10
_TRAFFIC_CHANGES = 4


def days_of(instance: Instance) -> dict[str, Case]:
    """The plain day, and one with each operation."""
    settings = Settings()
    return {
        PLAIN: Case(instance, settings),
        "rebalancing": Case(instance, Settings(rebalance=True)),
        "bookings": Case(with_operations(instance, booked_share=0.5), settings),
        "cancellations": Case(with_operations(instance, cancelled_share=0.1), settings),
        "moves": Case(with_operations(instance, moves=len(instance.requests) // _REQUESTS_PER_MOVE), settings),
        "traffic": Case(with_operations(instance, traffic_changes=_TRAFFIC_CHANGES), settings),
    }


@dataclass
class Rounds:
    """What one setup made of one day."""

    seconds: list[float] = field(default_factory=list)  # NaN for a round that failed
    answers: set[str | None] = field(default_factory=set)  # their hashes; None for a round that failed

    def over(self, plain: "Rounds") -> Ratio:
        return paired_ratio(self.seconds, plain.seconds)


@contextmanager
def tracks_of(days: Mapping[str, Case]) -> Iterator[dict[str, Track]]:
    with ExitStack() as stack:
        yield {name: stack.enter_context(Track(day.instance, day.settings)) for name, day in days.items()}


def time_days(tracks: Mapping[str, Track], setup: Setup, rounds: int) -> dict[str, Rounds]:
    entrant = Entrant(setup)
    outcome = {name: Rounds() for name in tracks}
    for _ in range(rounds):
        for name, heat in zip(tracks, run_abreast(list(tracks.values()), entrant), strict=True):
            if result := heat.results.get(entrant):
                outcome[name].seconds.append(result.dispatch_seconds)
                outcome[name].answers.add(digest_arrays(result.decisions[:, ANSWER]))
            else:
                log.warning("%s failed on the day %r: %s", setup, name, heat.failures[entrant])
                outcome[name].seconds.append(float("nan"))
                outcome[name].answers.add(None)
    return outcome


def is_trusted(own: Rounds, everyone: Sequence[Rounds]) -> bool:
    """Whether it always gave the same answers, and most of those who answered gave them too."""
    votes = Counter(answers for rounds in everyone for answers in rounds.answers if answers)
    answers, *others = own.answers
    return answers is not None and not others and 2 * votes[answers] > votes.total()


def measure(instance: Instance, backends: Sequence[str], rounds: int) -> dict[tuple[str, str], dict[str, float]]:
    """By backend and algorithm, on one thread. A day that fails, or whose answers lose the vote, has no ratio."""
    with Bench() as bench:
        offers, _ = bench.offers(backends)
    selection = Selection(algorithm=ALGORITHM, threads=1)
    with tracks_of(days_of(instance)) as tracks:
        timed = {name: time_days(tracks, settle(name, offers[name], selection), rounds) for name in offers}
    figures = {}
    for backend, days in timed.items():
        trusted = [name for name in days if is_trusted(days[name], [other[name] for other in timed.values()])]
        ratios = {f"with_{name}": days[name].over(days[PLAIN]).value for name in trusted if name != PLAIN}
        figures[backend, ALGORITHM] = ratios | {"wrong_days": len(days) - len(trusted)}
    return figures
