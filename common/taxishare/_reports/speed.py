"""Tables of times, and of speedups over a baseline."""

import numpy as np
import pandas as pd

from taxishare._formats.stored import Stored
from taxishare._model.seam import PHASES
from taxishare._reports.timings import TIMED, TOTAL, Pairing, is_timed, ratio_columns, setups_of

# The column of each phase's speedup, and of the total's. Each has two more beside it, ending in _low and _high.
SPEEDUPS = {phase: f"{phase}_speedup" for phase in PHASES} | {"total": "speedup"}
_ABOUT = ("setup", "backend", "variant", "algorithm", "threads", "simd", "bundle", "threading_layer")
_COLUMNS = [
    *("case", *_ABOUT, "status", "rounds", "speedup", "speedup_low", "speedup_high", "baseline", TOTAL),
    *(f"{phase}_us" for phase in PHASES),
    *(f"{phase}_speedup{end}" for phase in PHASES for end in ("", "_low", "_high")),
    *("error", "method", "threads_asked", "build"),
]


def _row(runs: pd.DataFrame, baseline: pd.DataFrame | None) -> Stored:
    first = runs.iloc[0]
    row = {name: first.get(name) for name in ("case", *_ABOUT, "status", "threads_asked", "build")}
    row["rounds"] = len(runs)
    if baseline is None or not is_timed(runs):
        bad = runs[~runs.status.isin(TIMED)].iloc[0]
        return row | {"status": bad.status, "error": bad.error}
    pairing = Pairing(baseline, runs)
    row |= {"baseline": baseline.setup.iloc[0], "method": pairing.method, TOTAL: runs[TOTAL].median()}
    row |= ratio_columns("speedup", pairing.ratio())
    for phase in PHASES:
        row[f"{phase}_us"] = runs[phase].median()
        row |= ratio_columns(SPEEDUPS[phase], pairing.ratio(phase))
    return row


def speed_table(frame: pd.DataFrame) -> pd.DataFrame:
    """A row for each case and setup. The baseline is the first setup of its case that has a time."""
    rows = []
    for _, case in frame.groupby("case", sort=False):
        setups = setups_of(case)
        baseline = next(filter(is_timed, setups), None)
        rows += [_row(runs, baseline) for runs in setups]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"bundle": "Int64"})


def speedups_by_points(runs: pd.DataFrame, baseline: pd.DataFrame, phase: str) -> pd.DataFrame:
    """A setup's mean time and its speedup in each range of meeting points.

    The peer's ranges differ from ours, so the baseline's times are interpolated.
    """
    ranges = pd.DataFrame(runs.by_points.iloc[0][phase])
    measures = [f"range {number}" for number in ranges.index]

    def with_ranges(rounds: pd.DataFrame) -> pd.DataFrame:
        times = [np.interp(ranges.points, each[phase]["points"], each[phase]["us"]) for each in rounds.by_points]
        return rounds.join(pd.DataFrame(times, index=rounds.index, columns=measures))

    own = with_ranges(runs)
    pairing = Pairing(with_ranges(baseline), own, measures)
    speedups = pd.DataFrame([ratio_columns("speedup", pairing.ratio(measure)) for measure in measures])
    names = {name: runs[name].iloc[0] for name in ("case", "setup", "backend", "variant")}
    return pd.DataFrame(names, index=ranges.index).join([ranges.assign(us=own[measures].median().to_numpy()), speedups])


def percentiles(frame: pd.DataFrame) -> pd.DataFrame:
    """Of the time spent on a request, for each setup, as medians of its rounds."""
    spread = pd.DataFrame(frame.request_us.tolist(), index=frame.index)
    return spread.groupby([frame.case, frame.setup, frame.backend], sort=False).median().reset_index()
