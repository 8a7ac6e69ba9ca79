"""Every backend on the same work, in interleaved rounds."""

import logging
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from taxishare._formats.stored import Stored
from taxishare._harness.bench import Bench
from taxishare._model.errors import BackendError, InputError
from taxishare._model.instance import Instance
from taxishare._model.options import CHOICES, KARRI_VARIANTS, Offer
from taxishare._model.seam import ANSWER
from taxishare._model.settings import Settings
from taxishare._model.units import Int64s
from taxishare._progress import progress
from taxishare._runtime.cores import usable_cores
from taxishare._simulation.choice import REFERENCE, Selection, Setup, settle
from taxishare._simulation.driver import make_problem, network_for
from taxishare._simulation.measurement import describe_case, measurement
from taxishare._simulation.provenance import provenance

log = logging.getLogger("taxishare")


def line_up(
    offers: Mapping[str, Mapping[str, Offer]],
    algorithms: Sequence[str] | None,
    threads: Sequence[int] | None,
    selection: Selection,
) -> list[Setup]:
    """Each backend with each algorithm and number of threads. The variants of `karri` apply to it alone."""
    if algorithms is None and any(getattr(selection, name) for name in KARRI_VARIANTS):
        algorithms = ["karri"]
    setups = []
    for backend, offered in offers.items():
        if backend == REFERENCE:
            setups.append(settle(backend, offered, Selection()))
            continue
        for algorithm in algorithms or sorted(offered):
            own = replace(selection, algorithm=algorithm)
            if algorithm != "karri" and "karri" in (algorithms or ()):
                own = replace(own, last_stop=None, pd=None, allocation=None)
            threaded = algorithm not in offered or offered[algorithm].threaded
            counts = threads or sorted({1, usable_cores() if threaded else 1})
            counts = counts if threaded or 1 not in counts else [1]
            setups += [settle(backend, offered, replace(own, threads=count)) for count in counts]
    return sorted(setups, key=lambda setup: setup.options.algorithm)


def flags_of_setup(setup: Setup) -> list[str]:
    options = setup.options
    words = ["--algorithm", options.algorithm, "--threads", str(options.threads)]
    for name in CHOICES:
        if (value := getattr(options, name)) is not None:
            words += ["--" + name.replace("_", "-"), str(value)]
    return words + ["--force-threads"] * options.force_threads


@dataclass
class Race:
    runs: list[Stored] = field(default_factory=list)
    answers: dict[str, tuple[Setup, Int64s]] = field(default_factory=dict)  # by hash, from the first to give them

    def agreed(self) -> str | None:
        """The hash of the reference's answers, or else of those that most backends give."""
        votes = {(run["backend"], run["algorithm"], run["answers_hash"]) for run in self.runs if "answers_hash" in run}
        count = Counter(dict.fromkeys(self.answers, 0))
        for backend, _, key in votes:
            count[key] += len(votes) if backend == REFERENCE else 1
        return count.most_common(1)[0][0] if count else None

    def mark_wrong(self, right: str) -> None:
        for run in self.runs:
            if "answers_hash" in run:
                run["status"] = "ok" if run["answers_hash"] == right else "differs"


def race(
    bench: Bench,
    instance: Instance,
    settings: Settings,
    setups: Sequence[Setup],
    rounds: int,
    peer: Callable[[], Stored] | None = None,
) -> Race:
    """Odd rounds run backwards, so that a drift in the machine's speed favours nobody. A failure ends one setup."""
    make_problem(instance, settings, None)
    outcome, failed = Race(), set()

    def fail(who: Stored, error: Exception) -> None:
        log.warning("%s %s failed: %s", who["backend"], who["algorithm"], error)
        about = describe_case(instance, settings) | who
        outcome.runs.append(about | {"status": "failed", "error": str(error), "provenance": provenance()})

    for algorithm in sorted({setup.options.algorithm for setup in setups}):
        try:
            network_for(instance, algorithm)
        except InputError as error:
            if all(setup.options.algorithm == algorithm for setup in setups):
                raise
            for setup in (setup for setup in setups if setup.options.algorithm == algorithm):
                fail(setup.record(), error)
                failed.add(setup)
    with progress("racing", rounds * len(setups) * len(instance.requests), "requests") as bar:
        for number in range(rounds):
            for setup in setups[:: -1 if number % 2 else 1]:
                if setup in failed or (number and setup.backend == REFERENCE):
                    bar.update(len(instance.requests))
                    continue
                bar.set_description(f"round {number + 1} of {rounds}, {setup}", refresh=False)
                try:
                    result = bench.timed(instance, settings, setup, bar.update)
                except BackendError as error:
                    fail(setup.record(), error)
                    failed.add(setup)
                    continue
                outcome.runs.append(measurement(instance, settings, result) | {"round": number})
                outcome.answers.setdefault(outcome.runs[-1]["answers_hash"], (setup, result.decisions[:, ANSWER]))
            if peer:
                bar.set_description(f"round {number + 1} of {rounds}, KaRRi")
                outcome.runs.append(peer() | {"round": number})
                peer = None if outcome.runs[-1]["status"] == "failed" else peer
    return outcome
