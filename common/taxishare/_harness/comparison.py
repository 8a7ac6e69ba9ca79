"""A comparison from start to finish: its race, its verdict, its tables and its files."""

import logging
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import pandas as pd

from taxishare._formats.assignments import assignments_frame
from taxishare._formats.atomic import staged_folder
from taxishare._formats.races import CASE, COMPARISON, DIFFERENCE, RACE_FILES, TABLE
from taxishare._formats.runs import ASSIGNMENTS
from taxishare._formats.stored import write_stored
from taxishare._formats.writing import json_rows, write_csv
from taxishare._harness import peer
from taxishare._harness.bench import Bench
from taxishare._harness.cases import Case
from taxishare._harness.culprit import corner
from taxishare._harness.explain import explain, first_difference
from taxishare._racing.entrants import Entrant
from taxishare._racing.heat import Track
from taxishare._racing.load import busy_warning
from taxishare._racing.race import Race, race
from taxishare._racing.schedule import Schedule
from taxishare._racing.votes import mark_wrong, trusted_answers
from taxishare._reports.findings import Findings
from taxishare._reports.page import PAGE
from taxishare._reports.report import draw
from taxishare._reports.rivals import rivals_table
from taxishare._reports.speed import speed_table
from taxishare._reports.speed_text import describe_race
from taxishare._reports.timings import tidy
from taxishare._simulation.choice import Setup
from taxishare._simulation.measurement import describe_case
from taxishare._simulation.provenance import provenance

log = logging.getLogger("taxishare")


@dataclass
class _Verdict:
    right: str | None  # the hash of the right answers, as far as the model has judged
    reasons: list[str] = field(default_factory=list)
    culprit: tuple[Case, Setup, Setup | None] | None = None  # a case to shrink, who errs on it, and who doesn't


def _judge(outcome: Race, case: Case) -> _Verdict:
    """The model prices the first difference between the trusted answers and each of the others."""
    verdict = _Verdict(trusted_answers(outcome.runs) or next(iter(outcome.answers), None))
    for other in [key for key in outcome.answers if key != verdict.right]:
        keys = [str(verdict.right), other]
        entrants, answers = zip(*(outcome.answers[key] for key in keys), strict=True)
        index = first_difference(*answers)
        assert index is not None
        sides = list(zip(map(str, entrants), answers, strict=True))
        explanation = explain(case.instance, case.settings, sides, index)
        request = case.instance.request_ids[index]
        verdict.reasons.append(
            f"{entrants[0]} and {entrants[1]} first differ at request {request}.\n{explanation.text}"
        )
        winner, loser = entrants[::-1] if explanation.right[1] else entrants
        verdict.right = keys[entrants.index(winner)]
        if verdict.culprit is None and loser.build is None:
            trusted = winner.setup if any(explanation.right) and winner.build is None else None
            verdict.culprit = case.with_requests(slice(index + 1)), loser.setup, trusted
    return verdict


def _run_race(track: Track, entrants: Sequence[Entrant], schedule: Schedule, karri: Path | None) -> Race:
    if karri is None:
        return race(track, entrants, schedule)
    with tempfile.TemporaryDirectory(prefix="taxishare-") as scratch:
        peer.convert(track.instance, Path(scratch))
        time_peer = partial(peer.time_peer, karri, track.instance, track.settings, Path(scratch), track.patience)
        return race(track, entrants, schedule, time_peer)


def _print_outcome(outcome: Race, table: pd.DataFrame, verdict: _Verdict) -> None:
    for row in table[table.status == "failed"].itertuples():
        print(f"{row.setup} failed: {row.error}")
    agreeing = (table.status == "ok").sum()
    if len(outcome.answers) == 1:
        print(f"All assignments are identical, in {agreeing} {'setup' if agreeing == 1 else 'setups'}.", flush=True)
    for reason in verdict.reasons:
        print(f"\n{reason}", flush=True)


def hold_race(
    bench: Bench,
    track: Track,
    entrants: Sequence[Entrant],
    schedule: Schedule,
    karri: Path | None,
    load_errors: Mapping[str, str],
    out: Path,
) -> bool:
    """Prints as it goes. Returns whether all setups ran and agreed."""
    instance = track.instance
    outcome = _run_race(track, entrants, schedule, karri)
    verdict = _judge(outcome, Case(instance, track.settings))
    mark_wrong(outcome.runs, verdict.right)
    frame = tidy(outcome.runs)
    table = speed_table(frame)
    rivals = rivals_table(frame)
    print(describe_race(frame, table, rivals), flush=True)
    if warning := busy_warning(outcome.runs):
        log.warning("%s", warning)
    _print_outcome(outcome, table, verdict)

    is_identical = len(outcome.answers) == 1
    content = describe_case(instance, track.settings) | {
        "identical": is_identical,
        "not_loaded": dict(load_errors),
        "busy": warning is not None,
        "provenance": provenance(),
        "table": json_rows(table),
        "rivals": json_rows(rivals),
        "runs": outcome.runs,
    }
    with staged_folder(out, RACE_FILES) as stage:
        write_stored(stage / COMPARISON, "comparison", content)
        write_csv(table, stage / TABLE)
        for number, (key, (_, answers)) in enumerate(outcome.answers.items()):
            name = ASSIGNMENTS if key == verdict.right else f"assignments-other-{number}.csv"
            write_csv(assignments_frame(instance, answers), stage / name)
        if verdict.reasons:
            (stage / DIFFERENCE).write_text("\n\n".join(verdict.reasons) + "\n", encoding="utf-8")
        draw(Findings(records=outcome.runs, has_race=True), stage, f"taxishare compare: {instance.name}")
    if verdict.culprit:
        print(corner(bench, *verdict.culprit, out / CASE))
    to_open = [path for path in (out / PAGE, out / "speedup.png") if path.exists()]
    print(f"wrote {out}: open {' or '.join(map(str, to_open))}")
    return is_identical and not (table.status == "failed").any()
