"""A race from start to finish: its verdict, its table and its files."""

import tempfile
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from taxishare._formats.assignments import assignments_frame
from taxishare._formats.atomic import staged_folder
from taxishare._formats.runs import ASSIGNMENTS
from taxishare._formats.stored import write_stored
from taxishare._formats.writing import json_rows, write_csv
from taxishare._harness import peer
from taxishare._harness.bench import Bench
from taxishare._harness.compare import Race, race
from taxishare._harness.culprit import corner
from taxishare._harness.explain import explain, first_difference
from taxishare._harness.shrink import Case
from taxishare._model.instance import Instance
from taxishare._model.settings import Settings
from taxishare._reports.page import PAGE
from taxishare._reports.report import COMPARISON, Findings, draw
from taxishare._reports.speed import phase_speedups, printed_table, speed_table, tidy
from taxishare._simulation.choice import Setup
from taxishare._simulation.measurement import describe_case
from taxishare._simulation.provenance import provenance

_DRAWN = ("speedup", "phases", "phase-speedups", "meeting-points", "request-times", "failures")


def _judge(outcome: Race, case: Case) -> tuple[str, list[str], tuple[Case, Setup, Setup | None] | None]:
    """The hash of the right answers as far as the model has judged, its reasons, and a case to shrink."""
    right, reasons, culprit = outcome.agreed(), [], None
    assert right is not None
    for other in [key for key in outcome.answers if key != right]:
        keys = [right, other]
        setups, answers = zip(*(outcome.answers[key] for key in keys), strict=True)
        index = first_difference(*answers)
        assert index is not None
        verdict = explain(case.instance, case.settings, list(zip(map(str, setups), answers, strict=True)), index)
        reasons.append(
            f"{setups[0]} and {setups[1]} first differ at request {case.instance.request_ids[index]}.\n{verdict.text}"
        )
        winner = int(verdict.right[1])
        right, trusted = keys[winner], setups[winner] if any(verdict.right) else None
        culprit = culprit or (case.with_requests(slice(index + 1)), setups[1 - winner], trusted)
    return right, reasons, culprit


def hold_race(
    bench: Bench,
    instance: Instance,
    settings: Settings,
    setups: Sequence[Setup],
    rounds: int,
    karri: Path | None,
    load_errors: Mapping[str, str],
    out: Path,
) -> bool:
    """Prints as it goes. Returns whether all setups ran and agreed."""
    with tempfile.TemporaryDirectory(prefix="taxishare-") as scratch:
        if karri:
            peer.convert(instance, Path(scratch))
        rival = partial(peer.time_peer, karri, instance, settings, Path(scratch), bench.patience) if karri else None
        outcome = race(bench, instance, settings, setups, rounds, rival)
    right, reasons, culprit = _judge(outcome, Case(instance, settings)) if outcome.answers else ("", [], None)
    outcome.mark_wrong(right)
    table = speed_table(tidy(outcome.runs))
    print(f"\nMedian microseconds a request (the total is wall time):\n{printed_table(table)}")
    if table.speedup.count() > 1:
        speedups = phase_speedups(table.dropna(subset="speedup")).to_string(index=False, float_format="%.2f", na_rep="")
        print(f"\nSpeedups over {table.baseline.dropna().iloc[0]}:\n{speedups}\n")
    failures = table[table.status == "failed"]
    for row in failures.itertuples():
        print(f"{row.setup} failed: {row.error}")
    if len(outcome.answers) == 1:
        print(f"All assignments are identical, in {(table.status == 'ok').sum()} setups.")
    for reason in reasons:
        print(f"\n{reason}", flush=True)

    outdated = [f"{name}.{suffix}" for name in _DRAWN for suffix in ("png", "svg", "csv")]
    with staged_folder(out, [*outdated, "assignments-other-*.csv", "difference.txt", "case"]) as stage:
        verdict = {"identical": len(outcome.answers) == 1, "not_loaded": dict(load_errors), "provenance": provenance()}
        content = {"table": json_rows(table), "runs": outcome.runs}
        write_stored(stage / COMPARISON, "comparison", describe_case(instance, settings) | verdict | content)
        write_csv(table, stage / "compare.csv")
        for number, (key, (_, answers)) in enumerate(outcome.answers.items()):
            name = ASSIGNMENTS if key == right else f"assignments-other-{number}.csv"
            write_csv(assignments_frame(instance, answers), stage / name)
        if reasons:
            (stage / "difference.txt").write_text("\n\n".join(reasons) + "\n", encoding="utf-8")
        draw(Findings(records=outcome.runs), stage, f"taxishare compare: {instance.name}")
    if culprit:
        print(corner(bench, *culprit, out / "case"))
    print(f"wrote {out}: open {out / PAGE}" + (f" or {out / 'speedup.png'}" if (out / "speedup.png").exists() else ""))
    return len(outcome.answers) == 1 and failures.empty
