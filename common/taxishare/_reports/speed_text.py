"""A race's tables for a terminal."""

from collections.abc import Iterator, Mapping

import pandas as pd

from taxishare._model.seam import PHASES
from taxishare._racing.ratios import Ratio
from taxishare._reports.rivals import RATIOS
from taxishare._reports.speed import SPEEDUPS
from taxishare._reports.timings import TOTAL, ratio_in

_ANSWERS = {"ok": "same", "differs": "DIFFER", "failed": "FAILED", "peer": "not compared (peer)"}
_WIDEST_PERCENTAGE = 0.25  # a wider interval is too lopsided for ±


def with_margin(ratio: Ratio, separator: str = " ") -> str:
    """A ratio and its interval in few characters."""
    if not 0 < ratio.margin <= _WIDEST_PERCENTAGE:
        return str(ratio).replace(" ", separator)
    return f"{ratio.value:.{2 if ratio.value < 10 else 1}f}{separator}±{ratio.margin:.0%}"


def _microseconds(value: float) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.1f}" if value < 1000 else f"{value:.0f}"


def _times(table: pd.DataFrame) -> str:
    shown = pd.DataFrame({"backend": table.backend, "algorithm": table.algorithm})
    if (table.build != "").any():
        shown["commit"] = table.build.replace("", "installed")
    is_full_team = table.threads == table.threads_asked
    part_of_team = table.threads.astype(str) + " of " + table.threads_asked.astype(str)
    shown["threads"] = table.threads.astype(str).where(is_full_team, part_of_team)
    shown["simd"] = table.simd.fillna("")
    for phase in PHASES:
        shown[phase] = table[f"{phase}_us"].map(_microseconds)
    shown["total"] = table[TOTAL].map(_microseconds)
    shown["speedup"] = [str(ratio_in(row, "speedup")) for _, row in table.iterrows()]
    shown["rounds"] = table.rounds
    shown["answers"] = table.status.map(_ANSWERS)
    return str(shown.to_string(index=False))


def _by_phase(table: pd.DataFrame, names: pd.Series, columns: Mapping[str, str]) -> str:
    cells = [
        {phase: with_margin(ratio_in(row, name)) for phase, name in columns.items()} for _, row in table.iterrows()
    ]
    return str(pd.DataFrame(cells, index=names.to_numpy()).to_string())


def _changed_work(frame: pd.DataFrame) -> Iterator[str]:
    """Between commits, on one thread, where the counters don't depend on timing."""
    runs = frame[(frame.status == "ok") & (frame.threads_asked == 1)].drop_duplicates("setup")
    pairs = runs[runs.build == ""].merge(runs[runs.build != ""], on=["backend", "algorithm"], suffixes=("", "_other"))
    changes = [
        f"{pair.backend} {pair.algorithm}: {name} went from {count:,} to {pair.counters[name]:,}."
        for pair in pairs.itertuples()
        for name, count in pair.counters_other.items()
        if pair.counters[name] != count
    ]
    if len(pairs):
        yield from changes or ["The work counters of both commits are equal."]


def describe_race(frame: pd.DataFrame, table: pd.DataFrame, rivals: pd.DataFrame) -> str:
    parts = [f"Median microseconds a request (the total is wall time), with 95% intervals:\n{_times(table)}"]
    timed = table.dropna(subset="speedup")
    if timed.rounds.nunique() > 1:
        parts[0] += "\nA ratio pairs only the rounds that both ran, so it can differ from the quotient of the medians."
    if len(timed) > 1:
        parts.append(f"Speedups over {timed.baseline.iloc[0]}:\n{_by_phase(timed[1:], timed.setup[1:], SPEEDUPS)}")
    if len(rivals):
        names = rivals.work + ": " + rivals.subject + " ÷ " + rivals.rival
        parts.append(f"One time divided by another:\n{_by_phase(rivals, names, RATIOS)}")
        parts.append("\n".join(rivals.work + ": " + rivals.words + "."))
    if "counters" in frame and (work := list(_changed_work(frame))):
        parts.append("\n".join(work))
    return "\n" + "\n\n".join(parts) + "\n"
