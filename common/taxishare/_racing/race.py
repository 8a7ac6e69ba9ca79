"""A race: heats, one after another, until the schedule is content."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from taxishare._formats.stored import Stored
from taxishare._model.errors import InputError
from taxishare._model.seam import ANSWER
from taxishare._model.units import Int64s
from taxishare._progress import progress
from taxishare._racing.entrants import Entrant
from taxishare._racing.heat import Heat, Track
from taxishare._racing.schedule import Contender, Schedule
from taxishare._simulation.choice import REFERENCE
from taxishare._simulation.measurement import describe_case, measurement
from taxishare._simulation.provenance import provenance

log = logging.getLogger("taxishare")

_PEER = Contender("the peer", "peer", 1)


@dataclass
class Race:
    runs: list[Stored] = field(default_factory=list)  # a record for each entrant and round
    answers: dict[str, tuple[Entrant, Int64s]] = field(default_factory=dict)  # by hash, from the first to give them
    _runs_by_entrant: dict[Entrant, list[Stored]] = field(default_factory=dict)

    def runs_of(self, entrant: Entrant) -> list[Stored]:
        """In the order of the rounds. One that failed in any round has none."""
        return self._runs_by_entrant.get(entrant, [])

    def add(self, track: Track, heat: Heat, number: int) -> None:
        for entrant, result in heat.results.items():
            run: Stored = measurement(track.instance, track.settings, result) | heat.record() | {"round": number}
            if entrant.build:
                run["build"] = str(entrant.build)
                run["provenance"]["commit"] = entrant.build.commit
            self.runs.append(run)
            self._runs_by_entrant.setdefault(entrant, []).append(run)
            self.answers.setdefault(run["answers_hash"], (entrant, result.decisions[:, ANSWER]))
        for entrant, error in heat.failures.items():
            log.warning("%s failed: %s", entrant, error)
            self._runs_by_entrant.pop(entrant, None)
            outcome = {"status": "failed", "error": str(error), "provenance": provenance()}
            self.runs.append(describe_case(track.instance, track.settings) | entrant.record() | outcome)


class _TimedPeer:
    """A program that can't take turns runs in the middle of a heat, so that the halves of our day bracket it."""

    def __init__(self, run: Callable[[], Stored]) -> None:
        self._run = run
        self.record: Stored = {}
        self.wall_seconds = 0.0

    def __call__(self) -> None:
        started = time.monotonic()
        self.record = self._run()
        self.wall_seconds = time.monotonic() - started


def _contender(entrant: Entrant) -> Contender:
    options = entrant.setup.options
    return Contender(str(entrant), options.algorithm, options.threads)


def race(
    track: Track, entrants: Sequence[Entrant], schedule: Schedule, peer: Callable[[], Stored] | None = None
) -> Race:
    """Whoever fails is out. The reference runs only once: it is there for its answers."""
    outcome = Race()
    once = [entrant for entrant in entrants if entrant.setup.backend == REFERENCE]
    entrant_of = {_contender(entrant): entrant for entrant in entrants if entrant not in once}
    contenders = [*entrant_of, _PEER] if peer else list(entrant_of)
    number = 0
    while (chosen := schedule.next_round(contenders)) or once:
        running = [entrant_of[contender] for contender in chosen if contender != _PEER] + once
        timed_peer = _TimedPeer(peer) if peer and _PEER in chosen else None
        started = time.monotonic()
        with progress(f"round {number + 1}", len(running) * len(track.instance.requests), "requests") as bar:
            heat = track.run(running, bar.update, timed_peer)
        wall_seconds = time.monotonic() - started

        refusals = [error for error in heat.failures.values() if isinstance(error, InputError)]
        if len(refusals) == len(entrants):
            raise refusals[0]
        outcome.add(track, heat, number)
        seconds = {_contender(entrant): result.dispatch_seconds for entrant, result in heat.results.items()}
        wall_seconds -= sum(seconds.pop(_contender(entrant), 0.0) for entrant in once)
        if timed_peer:
            outcome.runs.append(timed_peer.record | {"round": number, "heat": heat.id})
            if timed_peer.record["status"] != "failed":
                seconds[_PEER] = timed_peer.record["dispatch_seconds"]
                schedule.note_overhead(_PEER, timed_peer.wall_seconds - seconds[_PEER])
        schedule.note(seconds, heat.start_seconds, wall_seconds)
        contenders = [contender for contender in contenders if contender in seconds or contender not in chosen]
        once = []
        number += 1
    return outcome
