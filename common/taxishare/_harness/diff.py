"""Comparing two stored sets of answers."""

import logging
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from taxishare._formats.assignments import COLUMNS, answers_of, read_assignments
from taxishare._formats.instances import holds_instance
from taxishare._formats.operations import OPERATION_TABLES, Timed, read_moves
from taxishare._formats.reading import read_table
from taxishare._formats.runs import ASSIGNMENTS, MOVES, SUMMARY, StoredRun
from taxishare._formats.timeline import ticks_since
from taxishare._formats.times import read_times
from taxishare._harness.bench import Bench
from taxishare._harness.cases import Case
from taxishare._harness.culprit import corner
from taxishare._harness.explain import explain
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance, Move
from taxishare._model.options import Options
from taxishare._model.settings import Settings
from taxishare._model.units import TICKS_PER_SECOND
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

    def moves(self, instance: Instance, until: int) -> list[Move] | None:
        """Those that took effect in the run, up to and at this time. None if it has stored none."""
        if self.run is None or not (self.run.folder / MOVES).exists() or holds_instance(self.run.folder):
            return None
        wanted = OPERATION_TABLES["moves"]
        table = read_table(self.run.folder / MOVES, wanted).require(*wanted)
        if not len(table):
            return []
        rows = read_moves(Timed(table, ticks_since(None, read_times(table, "time"))), instance)
        return [move for move in map(Move._make, rows.tolist()) if move.time <= until]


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
        defaults = asdict(Settings())  # a run has no setting that came after its version
        for name, one in (defaults | first["settings"]).items():
            other = (defaults | second["settings"]).get(name)
            if one != other:
                changes.append(name if name == "stops" else f"{name} {one} and {other}")
        if changes or not ("policy" in first or "policy" in second):  # a policy's moves are a part of the hash
            yield f"These runs have different settings: {', '.join(changes)}."
    if first.get("policy") != second.get("policy"):
        names = (run.get("policy", "none") for run in (first, second))
        yield f"These runs have different policies of their own: {' and '.join(names)}."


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


def _differing_moves(names: list[str], moves: list[list[Move]], instance: Instance) -> Iterator[str]:
    yield (
        "Before that request, the runs moved their idle vehicles differently, so it found other fleets. "
        "Their policies differ, or a backend tells its routes wrongly. The first moves that differ:"
    )
    pair = next(pair for pair in zip_longest(*moves) if len(set(pair)) > 1)
    for name, move in zip(names, pair, strict=True):
        if move is None:
            yield f"  {name}: no further move"
        else:
            sent = f"vehicle {instance.vehicle_ids[move.vehicle]} to {instance.node_ids[move.target]}"
            yield f"  {name}: {sent}, at {move.time / TICKS_PER_SECOND} s"


def _with_policys_moves(case: Case, moves: list[Move]) -> Case:
    """A run's policy may be a user's own, or that of another version. So its moves stand in for it."""
    table = [] if case.instance.moves is None else case.instance.moves.tolist()
    if not case.settings.rebalance and set(moves) <= set(map(Move._make, table)):
        return case
    return case.with_made_moves(np.array(moves, np.int32).reshape(-1, len(Move._fields)))


def judged_lines(a: Side, b: Side, index: int, case: Case, folder: Path) -> Iterator[str]:
    """The model's verdict on the first difference, and then the case, shrunk if the wrong side can be run again."""
    sides = [(side.name, answers_of(side.answers[: index + 1], case.instance, side.name)) for side in (a, b)]
    now = int(case.instance.booking_times[index])
    stored_moves = [moves for side in (a, b) if (moves := side.moves(case.instance, now)) is not None]
    if any(moves != stored_moves[0] for moves in stored_moves):
        yield "\n".join(_differing_moves([a.name, b.name], stored_moves, case.instance))
        return
    if stored_moves:
        case = _with_policys_moves(case, stored_moves[0])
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
