"""Comparing two stored sets of answers."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from taxishare._formats.assignments import COLUMNS, answers_of, read_assignments
from taxishare._formats.runs import ASSIGNMENTS, SUMMARY, StoredRun
from taxishare._harness.bench import Bench
from taxishare._harness.culprit import corner
from taxishare._harness.explain import explain
from taxishare._harness.shrink import Case
from taxishare._model.errors import InputError
from taxishare._model.options import Options
from taxishare._simulation.choice import Setup, backend_names
from taxishare._simulation.presets import SELECTION_NAMES

log = logging.getLogger("taxishare")


@dataclass(frozen=True)
class Side:
    name: str
    answers: pd.DataFrame
    run: StoredRun | None

    @staticmethod
    def read(path: Path) -> "Side":
        """A run folder, or a file of assignments. A run's own file still knows its run."""
        file = path / ASSIGNMENTS if path.is_dir() else path
        run = None
        answers = read_assignments(file)
        if file.name == ASSIGNMENTS and (file.parent / SUMMARY).exists():
            try:
                run = StoredRun.open(file.parent)
            except InputError as error:
                log.warning("skipped %s", error)
        return Side(str(path), answers, run)

    def setup(self) -> Setup | None:
        """What made the run, if its backend is installed."""
        if self.run is None or self.run.summary["backend"] not in backend_names():
            return None
        summary = self.run.summary
        options = {name: summary[name] for name in SELECTION_NAMES if name != "backend"}
        options["threads"] = summary.get("threads_asked", summary["threads"])
        return Setup(summary["backend"], Options(**options))


def mismatches(a: Side, b: Side) -> Iterator[str]:
    """What makes two runs answer different questions."""
    if a.run is None or b.run is None:
        return
    first, second = a.run.summary, b.run.summary
    if first["instance_hash"] != second["instance_hash"]:
        told = (
            f"{run['instance']} ({run['requests']:,} requests, hash {run['instance_hash'][:8]})"
            for run in (first, second)
        )
        yield f"These runs are of different instances: {' and '.join(told)}."
    if first["settings_hash"] != second["settings_hash"]:
        changes = []
        for name, one in first["settings"].items():
            other = second["settings"].get(name)
            if one != other:
                changes.append(name if name == "stops" else f"{name} {one} and {other}")
        yield f"These runs have different settings: {', '.join(changes)}."


def differing_rows(a: Side, b: Side) -> tuple[int | None, int]:
    """The first row that differs or that one side lacks, and how many do."""
    shared, most = sorted((len(a.answers), len(b.answers)))
    unequal = np.flatnonzero((a.answers[:shared] != b.answers[:shared]).any(axis=1))
    rows = [*unequal.tolist(), *range(shared, most)]
    return min(rows, default=None), len(rows)


def plain_lines(a: Side, b: Side, index: int) -> Iterator[str]:
    for side in a, b:
        if index < len(side.answers):
            row = side.answers.iloc[index]
            yield f"  {side.name}: " + ", ".join(f"{name} {row[name]}" for name in COLUMNS if row[name])
        else:
            yield f"  {side.name}: ends after {len(side.answers):,} requests"


def judged_lines(a: Side, b: Side, index: int, case: Case, folder: Path) -> Iterator[str]:
    """The model's verdict on the first difference, and then the case, shrunk if the wrong side can be run again."""
    sides = [(side.name, answers_of(side.answers[: index + 1], case.instance, side.name)) for side in (a, b)]
    explanation = explain(case.instance, case.settings, sides, index)
    yield explanation.text
    a_is_right, b_is_right = explanation.right
    # If both are wrong, go after one that can be run again.
    blames_a = b_is_right or (not a_is_right and b.run is None)
    right, wrong = (b, a) if blames_a else (a, b)
    if setup := wrong.setup():
        trusted = right.setup() if any(explanation.right) else None
        with Bench() as bench:
            yield corner(bench, case.with_requests(slice(index + 1)), setup, trusted, folder)
    else:
        yield f"No installed backend is known to have made {wrong.name}, so the case can't be run again and shrunk."
