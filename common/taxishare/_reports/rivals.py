"""Setups that differ only in their backend, or only in their commit, set against each other."""

from collections.abc import Iterator
from itertools import combinations

import pandas as pd

from taxishare._formats.stored import Stored
from taxishare._model.seam import PHASES
from taxishare._racing.ratios import Ratio
from taxishare._reports.timings import Pairing, describe_threads, is_timed, ratio_columns, setups_of

# The column of each phase's ratio, and of the total's. Each has two more beside it, ending in _low and _high.
RATIOS = {phase: f"{phase}_ratio" for phase in PHASES} | {"total": "ratio"}
_COLUMNS = [
    *("case", "work", "subject", "rival", "backend", "rounds", "method", "verdict", "words"),
    *(f"{name}{end}" for name in ("ratio", *(RATIOS[phase] for phase in PHASES)) for end in ("", "_low", "_high")),
]


def _name(run: pd.Series) -> str:
    name = f"{run.backend} at {run.build}" if run.build else str(run.backend)
    return name if run.threads == run.threads_asked else f"{name} (on {run.threads})"


def _are_rivals(one: pd.Series, other: pd.Series, has_commits: bool) -> bool:
    if (one.algorithm, one.threads_asked) != (other.algorithm, other.threads_asked):
        return False
    if has_commits:  # each runs with its own defaults, so their options may differ
        return bool(one.backend == other.backend and one.build != other.build)
    return bool(one.backend != other.backend and one.options == other.options)


def _pairs(case: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    has_commits = bool((case.build != "").any())
    for rival, subject in combinations(filter(is_timed, setups_of(case)), 2):
        if _are_rivals(rival.iloc[0], subject.iloc[0], has_commits):
            yield subject, rival


def _verdict(ratio: Ratio) -> str:
    if ratio.high < 1:
        return "faster"
    return "slower" if ratio.low > 1 else "undecided"


def _words(subject: str, rival: str, ratio: Ratio, rounds: int) -> str:
    if ratio.differs_from_one:
        return f"{subject} is {_verdict(ratio)} than {rival}, with {ratio} times its time"
    if rounds == 1:
        return f"{subject} and {rival} can't be told apart in one round: {ratio}"
    return f"{subject} and {rival} can't be told apart: {ratio}"


def _row(subject: pd.DataFrame, rival: pd.DataFrame) -> Stored:
    run = subject.iloc[0]
    pairing = Pairing(subject, rival)
    ratio = pairing.ratio()
    row = {
        "case": run.case,
        "work": f"{run.algorithm}, {describe_threads(run.threads_asked, run.threads_asked)}{run.options}",
        "subject": _name(run),
        "rival": _name(rival.iloc[0]),
        "backend": run.backend,
        "rounds": pairing.rounds,
        "method": pairing.method,
        "verdict": _verdict(ratio),
    }
    row["words"] = _words(row["subject"], row["rival"], ratio, pairing.rounds)
    row |= ratio_columns("ratio", ratio)
    for phase in PHASES:
        row |= ratio_columns(RATIOS[phase], pairing.ratio(phase))
    return row


def rivals_table(frame: pd.DataFrame) -> pd.DataFrame:
    """A row for each pair of rivals. A ratio is the subject's time divided by the rival's, so less is faster."""
    rows = [_row(*pair) for _, case in frame.groupby("case", sort=False) for pair in _pairs(case)]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table[table.ratio > 0]
