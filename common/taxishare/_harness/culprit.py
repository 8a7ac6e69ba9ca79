"""From a wrong backend to a small instance folder and the command that replays it."""

import shlex
from pathlib import Path

import numpy as np

from taxishare._formats.atomic import staged_folder
from taxishare._formats.instance_writing import write_instance, write_stops
from taxishare._formats.instances import INSTANCE_FILES
from taxishare._harness.bench import Bench
from taxishare._harness.cases import Case
from taxishare._harness.compare import flags_of_setup
from taxishare._harness.explain import first_difference
from taxishare._harness.shrink import shrink
from taxishare._model.errors import BackendError, InputError
from taxishare._model.options import Options
from taxishare._model.settings import flags_of
from taxishare._model.units import Int64s
from taxishare._progress import progress
from taxishare._simulation.choice import REFERENCE, Setup
from taxishare._simulation.outcomes import made_moves

MODEL = Setup(REFERENCE, Options(algorithm="exhaustive"))
_SMALL_FOR_MODEL = 20_000  # requests times vehicles
_WORTH_CACHING = 1000  # nodes


def save_case(case: Case, setup: Setup, folder: Path) -> str:
    """Returns the lines that say where it is, and how to replay it."""
    instance = case.instance
    settings = case.settings
    words = ["taxishare", "compare", str(folder), "--backend", f"{setup.backend},{REFERENCE}"]
    words += [*flags_of_setup(setup), *flags_of(settings)]
    with staged_folder(folder, INSTANCE_FILES) as stage:
        write_instance(instance, stage)
        if settings.stops is not None:
            write_stops(list(settings.stops), stage / "stops.csv")
            words += ["--stops", str(folder / "stops.csv")]
    sizes = f"requests: {len(instance.requests)}, vehicles: {len(instance.vehicles)}, nodes: {len(instance.node_ids)}"
    command = shlex.join([*words, "--repeats", "1", "--out", f"{folder}-replay"])
    return f"A case that still fails ({sizes}) is in {folder}. Replay it with:\n  {command}"


def corner(bench: Bench, case: Case, wrong: Setup, trusted: Setup | None, folder: Path) -> str:
    """Shrinks a case that ends with the request at which `wrong` errs. Without a trusted setup, the model judges."""
    if trusted is None and len(case.instance.requests) * len(case.instance.vehicles) > _SMALL_FOR_MODEL:
        return save_case(case, wrong, folder)
    is_large = len(case.instance.node_ids) > _WORTH_CACHING
    with progress("shrinking", None, "trials") as bar:

        def probe(trial: Case) -> Int64s | None:
            bar.update()
            # Trials on the whole network share its preprocessing. A cut network is never seen again.
            cache = is_large and len(trial.instance.node_ids) == len(case.instance.node_ids)
            try:
                sides = [
                    bench.answers(trial.instance, trial.settings, setup, cache=cache)
                    for setup in (trusted or MODEL, wrong)
                ]
            except (BackendError, InputError):  # without a change, the traffic may be too slow for the day
                return None
            index = first_difference(*sides)
            return None if index is None else np.stack(sides)[:, : index + 1]

        answers = probe(case)
        if answers is None:
            return f"Run again, {wrong} gives no such answer, so there is no case to shrink. Is it a race of threads?"
        if case.settings.rebalance:
            # Unlike a policy's, a table's moves stay the same when requests go, and can be dropped one by one.
            moves = made_moves(bench.untimed(case.instance, case.settings, trusted or MODEL, cache=is_large))
            with_table = case.with_made_moves(moves)
            if (answers_with_table := probe(with_table)) is not None:
                return save_case(shrink(with_table, answers_with_table, probe), wrong, folder)
        small = shrink(case, answers, probe)
    return save_case(small, wrong, folder)
