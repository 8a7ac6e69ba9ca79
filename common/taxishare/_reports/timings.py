"""Records of timed runs as one table, and ratios between the setups in it."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from taxishare._formats.stored import Stored
from taxishare._model.options import CHOICES, SEARCH_OPTIONS
from taxishare._model.seam import PHASES
from taxishare._model.settings import Settings
from taxishare._racing.ratios import Ratio, paired_ratio
from taxishare._simulation.choice import BUILT_IN
from taxishare._simulation.scenario import SCENARIO_NAMES

PEER = "KaRRi"
TOTAL = "us_per_request"
TIMED = ("ok", "peer")  # the statuses of runs whose times count


def choices_of(run: Stored) -> Stored:
    """The settings but for the stops, and the scenario but for the fleet. An older record lacks some of them."""
    settings = asdict(Settings()) | run["settings"]
    scenario = run.get("scenario") or {}
    return {
        **{key: value for key, value in settings.items() if key != "stops"},
        **{key: scenario.get(key, "unchanged") for key in SCENARIO_NAMES if key != "fleet"},
    }


def _case_facts(run: Stored) -> Stored:
    stops = run["settings"]["stops"]
    return choices_of(run) | {
        "stops": len(stops) if stops else "all",
        "vehicles": run["vehicles"],
        "requests": run["requests"],
        "machine": run["provenance"]["machine"],
    }


def _case_names(runs: Sequence[Stored]) -> list[str]:
    """The instance, and whatever else tells the cases apart. Times compare only within a case."""
    instances = [run["instance"] for run in runs]
    facts = [_case_facts(run) for run in runs]

    def varies_within_an_instance(key: str) -> bool:
        return len(set(zip(instances, (fact[key] for fact in facts), strict=True))) > len(set(instances))

    named = [key for key in facts[0] if key == "radius" or varies_within_an_instance(key)]
    names = [
        ", ".join([instance, *(f"{key} {fact[key]}".removesuffix(".0") for key in named)])
        for instance, fact in zip(instances, facts, strict=True)
    ]
    keys = [(run["instance_hash"], run["settings_hash"], run["provenance"]["machine"]) for run in runs]
    if len(set(names)) == len(set(keys)):
        return names
    return [
        f"{name} ({instance_hash[:4]}{settings_hash[:4]}, machine {machine})"
        for name, (instance_hash, settings_hash, machine) in zip(names, keys, strict=True)
    ]


def _unusual_options(run: Stored, simd_varies: bool) -> str:
    words = []
    for name in CHOICES:
        value = run.get(name)
        is_usual = not simd_varies if name == "simd" else value == SEARCH_OPTIONS[name].defaults.get(run["algorithm"])
        if value is not None and not is_usual:
            words.append(f", {name.replace('_', '-')} {value}")
    if run.get("force_threads"):
        words.append(", forced")
    return "".join(words)


def describe_threads(ran: int, asked: int) -> str:
    if ran != asked:
        return f"{ran} of {asked} threads"
    return "1 thread" if ran == 1 else f"{ran} threads"


def tidy(runs: Sequence[Stored]) -> pd.DataFrame:
    """A row for each run, with names for its `case`, and for its `setup`: a backend and a `variant`.

    A variant names its options where they aren't the usual ones, and its commit where that isn't the installed one.
    """
    simd_varies = len({run.get("simd") for run in runs} - {None}) > 1
    rows = []
    for run, case in zip(runs, _case_names(runs), strict=True):
        row = {"round": 0, TOTAL: np.nan, "error": None, "threads_asked": run["threads"]} | run
        row |= {"case": case, "options": _unusual_options(run, simd_varies), "build": run.get("build") or ""}
        row |= {"heat": run.get("heat") or "", "retimed": run.get("retimed", []), "pd_strategy": run.get("pd")}
        rows.append(row | dict.fromkeys(PHASES, np.nan) | run.get("phases_us", {}))
    frame = pd.DataFrame(rows)
    # A runtime may give another team in each round. The setup is still one, and is named after its smallest.
    same_setup = frame.groupby(["case", "backend", "algorithm", "threads_asked", "options", "build"])
    frame["threads"] = same_setup.threads.transform("min")
    threads = [describe_threads(*pair) for pair in zip(frame.threads, frame.threads_asked, strict=True)]
    commits = [f", at {build}" if build else "" for build in frame.build]
    frame["variant"] = frame.algorithm + ", " + threads + frame.options + commits
    frame["setup"] = frame.backend + " " + frame.variant
    return frame


def _precedence(runs: pd.DataFrame) -> tuple[object, ...]:
    run = runs.iloc[0]
    backend = BUILT_IN.index(run.backend) if run.backend in BUILT_IN else len(BUILT_IN)
    return (
        run.backend != PEER,
        run.algorithm not in ("karri", "labels"),
        run.algorithm,
        run.threads_asked,
        len(run.options),
        run.options,
        not run.build,
        backend,
    )


def setups_of(case: pd.DataFrame) -> list[pd.DataFrame]:
    """The runs of each setup: first the peer, then plain `karri` on the fewest threads, and older commits first."""
    return sorted((runs for _, runs in case.groupby("setup")), key=_precedence)


def is_timed(runs: pd.DataFrame) -> bool:
    """A setup that failed or answered wrongly in any round gets no time."""
    return bool(runs.status.isin(TIMED).all())


def _by_heat(runs: pd.DataFrame, measures: list[str]) -> pd.DataFrame:
    """Includes the heats in which a sweep ran this setup again, only to pair it with newer runs."""
    times = runs.loc[runs.heat != "", ["heat", *measures]]
    again = [timing | timing["phases_us"] for timings in runs.retimed for timing in timings]
    if again:
        times = pd.concat([times, pd.DataFrame(again).reindex(columns=times.columns)])
    return times.groupby("heat").median()


class Pairing:
    """The times of two setups, side by side: by heat where they shared some, and else by the number of the round."""

    def __init__(self, top: pd.DataFrame, bottom: pd.DataFrame, measures: Sequence[str] = (TOTAL, *PHASES)) -> None:
        columns = list(measures)
        self._is_one_setup = top.setup.iloc[0] == bottom.setup.iloc[0]
        self._top, self._bottom = _by_heat(top, columns).align(_by_heat(bottom, columns), join="inner", axis=0)
        if len(self._top):
            self.method = "bracketed" if PEER in (top.backend.iloc[0], bottom.backend.iloc[0]) else "lockstep"
            return
        self.method = "apart"
        by_round = (runs.groupby("round")[columns].median().reset_index(drop=True) for runs in (top, bottom))
        self._top, self._bottom = next(by_round).align(next(by_round), join="inner", axis=0)

    @property
    def rounds(self) -> int:
        return len(self._top)

    def ratio(self, measure: str = TOTAL) -> Ratio:
        """The first setup's time divided by the second's."""
        ratio = paired_ratio(self._top[measure], self._bottom[measure])
        return Ratio(1.0, 1.0, 1.0) if self._is_one_setup and ratio.value == 1 else ratio


def ratio_columns(name: str, ratio: Ratio) -> dict[str, float]:
    return {name: ratio.value, f"{name}_low": ratio.low, f"{name}_high": ratio.high}


def ratio_in(row: pd.Series, name: str) -> Ratio:
    return Ratio(row[name], row[f"{name}_low"], row[f"{name}_high"])
