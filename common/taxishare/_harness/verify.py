"""Hunting for differences from the reference on random towns."""

import math
import random
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from taxishare._cities.towns import random_town
from taxishare._harness.bench import Bench
from taxishare._harness.culprit import MODEL, corner, save_case
from taxishare._harness.explain import explain, first_difference
from taxishare._harness.shrink import Case
from taxishare._model.errors import BackendError
from taxishare._model.options import Offer
from taxishare._model.seam import ANSWER
from taxishare._model.units import Int64s
from taxishare._progress import progress
from taxishare._simulation.choice import Selection, Setup, settle
from taxishare._simulation.driver import drive, make_problem


@dataclass
class Hunt:
    towns: int = 0
    runs: int = 0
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


def hunt(
    bench: Bench, offers: Mapping[str, Mapping[str, Offer]], first_seed: int, seconds: float, folder: Path
) -> Hunt:
    """Until the first finding. The clock starts after the first town, which may wait for a compiler."""
    outcome = Hunt()
    deadline = math.inf
    with progress("verifying", None, "towns") as bar:
        while time.monotonic() < deadline:
            seed = first_seed + outcome.towns
            case = Case(*random_town(seed))
            problem = make_problem(case.instance, case.settings, None)
            right = drive(problem, case.instance.requests, MODEL).decisions[:, ANSWER]
            outcome.towns += 1
            setups = [setup for name in offers for setup in random_setups(name, offers[name], seed)]
            for setup in setups:
                outcome.runs += 1
                if finding := _find_fault(bench, case, right, setup, folder):
                    outcome.finding = f"Seed {seed}: {finding}"
                    return outcome
            if outcome.towns == 1:
                deadline = time.monotonic() + seconds
            bar.update()
    return outcome


def _find_fault(bench: Bench, case: Case, right: Int64s, setup: Setup, folder: Path) -> str | None:
    """Runs the setup. If it fails or is wrong, saves the case in the folder and tells what happened."""
    try:
        answers = bench.answers(case.instance, case.settings, setup)
    except BackendError as error:
        return f"{setup} failed: {error}\n{save_case(case, setup, folder)}"
    index = first_difference(right, answers)
    if index is None:
        return None
    sides = (MODEL.backend, right), (str(setup), answers)
    why = explain(case.instance, case.settings, sides, index, cache=False).text
    small = corner(bench, case.with_requests(slice(index + 1)), setup, MODEL, folder)
    return f"{setup} differs from the reference.\n{why}\n{small}"
