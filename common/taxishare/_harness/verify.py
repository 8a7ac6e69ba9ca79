"""Hunting for differences from the reference on random towns."""

import math
import random
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from taxishare._cities.towns import random_town
from taxishare._harness.bench import Bench
from taxishare._harness.cases import Case
from taxishare._harness.culprit import MODEL, corner, save_case
from taxishare._harness.explain import explain, first_difference
from taxishare._model.errors import BackendError, InputError
from taxishare._model.options import Offer
from taxishare._model.seam import ANSWER
from taxishare._model.units import Int64s
from taxishare._progress import progress
from taxishare._simulation.abilities import lacking
from taxishare._simulation.choice import Selection, Setup, settle
from taxishare._simulation.day import drive_day

_PLAIN = ""
_OPERATED = ", with operations"
_UNBOOKED = ", with operations but no bookings"
_SEEDS_PER_POLICY = 3  # of so many towns with operations, one is rebalanced too


@dataclass
class Hunt:
    towns: int = 0
    runs: int = 0
    operated_runs: int = 0  # those of the runs that had operations or a policy
    finding: str | None = None


def random_setups(backend: str, offers: Mapping[str, Offer], seed: int, count: int = 3) -> Iterator[Setup]:
    """For each algorithm, its defaults on one thread, and then options drawn by lot."""
    lot = random.Random(seed)
    for algorithm, offer in offers.items():
        plain = Selection(algorithm=algorithm, threads=1)
        yield settle(backend, offers, plain)
        if not (offer.threaded or offer.choices):
            continue
        for _ in range(count):
            choices = {name: lot.choice(values) for name, values in offer.choices.items()}
            threads = lot.choice([1, 2, 2, 3, 8]) if offer.threaded else 1
            selection = replace(plain, threads=threads, force_threads=threads > 1, **choices)  # type: ignore[arg-type]
            yield settle(backend, offers, selection)


def cases_of(seed: int) -> dict[str, Case]:
    """A seed's town: plain, with operations, and with all but bookings. In a report, the key follows the seed."""
    town, settings = random_town(seed, operations=True)
    operated = Case(town, replace(settings, rebalance=seed % _SEEDS_PER_POLICY == 0))
    return {
        _PLAIN: Case(*random_town(seed)),
        _OPERATED: operated,
        _UNBOOKED: operated.without_bookings(),
    }


def _cases_for(offer: Offer, cases: Mapping[str, Case]) -> list[str]:
    """The plain one, and the first other one that it takes."""
    for kind in _OPERATED, _UNBOOKED:
        case = cases[kind]
        is_plain = not (case.instance.operations or case.settings.rebalance)
        if not is_plain and not lacking(offer, case.instance, has_planner=case.settings.rebalance):
            return [_PLAIN, kind]
    return [_PLAIN]


def _right_answers(case: Case) -> Int64s | None:
    """None if the traffic is so slow that the day is refused."""
    if not case.is_valid():
        return None
    try:
        return drive_day(case.instance, case.settings, MODEL, cache=False).decisions[:, ANSWER]
    except InputError:
        return None


def _try_seed(bench: Bench, offers: Mapping[str, Mapping[str, Offer]], seed: int, folder: Path, outcome: Hunt) -> None:
    cases = cases_of(seed)
    setups = [setup for name in offers for setup in random_setups(name, offers[name], seed)]
    for kind, case in cases.items():
        takers = [one for one in setups if kind in _cases_for(offers[one.backend][one.options.algorithm], cases)]
        right = _right_answers(case) if takers else None
        if right is None:
            continue
        for setup in takers:
            outcome.runs += 1
            if kind != _PLAIN:
                outcome.operated_runs += 1
            if finding := _find_fault(bench, case, right, setup, folder):
                outcome.finding = f"Seed {seed}{kind}: {finding}"
                return


def hunt(
    bench: Bench, offers: Mapping[str, Mapping[str, Offer]], first_seed: int, seconds: float, folder: Path
) -> Hunt:
    """Until the first finding. The clock starts after the first town, which may wait for a compiler."""
    outcome = Hunt()
    deadline = math.inf
    with progress("verifying", None, "towns") as bar:
        while time.monotonic() < deadline and outcome.finding is None:
            _try_seed(bench, offers, first_seed + outcome.towns, folder, outcome)
            outcome.towns += 1
            if outcome.towns == 1:
                deadline = time.monotonic() + seconds
            bar.update()
    return outcome


def _find_fault(bench: Bench, case: Case, right: Int64s, setup: Setup, folder: Path) -> str | None:
    """Runs the setup. If it fails or is wrong, saves the case in the folder and tells what happened."""
    try:
        answers = bench.answers(case.instance, case.settings, setup)
    except (BackendError, InputError) as error:
        return f"{setup} failed: {error}\n{save_case(case, setup, folder)}"
    index = first_difference(right, answers)
    if index is None:
        return None
    sides = (MODEL.backend, right), (str(setup), answers)
    why = explain(case.instance, case.settings, sides, index, cache=False).text
    small = corner(bench, case.with_requests(slice(index + 1)), setup, MODEL, folder)
    return f"{setup} differs from the reference.\n{why}\n{small}"
