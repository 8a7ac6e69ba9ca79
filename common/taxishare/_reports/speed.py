"""From records of timed runs to tables of times and speedups."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from taxishare._formats.stored import Stored
from taxishare._model.options import CHOICES, standard_offers
from taxishare._model.seam import PHASES
from taxishare._simulation.choice import BUILT_IN

PEER = "KaRRi"
_DEFAULTS = {
    name: {key: values[0] for key, values in offer.choices.items()} for name, offer in standard_offers(["?"]).items()
}


def _case_names(runs: Sequence[Stored]) -> list[str]:
    """The instance, and whatever else tells the cases apart. Times compare only within a case."""
    facts = [
        {key: value for key, value in run["settings"].items() if key != "stops"}
        | {"stops": len(run["settings"]["stops"] or ()) or "all"}
        | {key: run[key] for key in ("vehicles", "requests")}
        | {"machine": run["provenance"]["machine"]}
        for run in runs
    ]
    varied = [
        key
        for key in facts[0]
        if key == "radius"
        or len({(r["instance"], f[key]) for r, f in zip(runs, facts, strict=True)}) > len({r["instance"] for r in runs})
    ]
    names = [
        ", ".join([run["instance"], *(f"{key} {fact[key]}".removesuffix(".0") for key in varied)])
        for run, fact in zip(runs, facts, strict=True)
    ]
    keys = [(run["instance_hash"], run["settings_hash"], run["provenance"]["machine"]) for run in runs]
    if len(set(names)) < len(set(keys)):
        return [f"{name} ({key[0][:4]}{key[1][:4]}, machine {key[2]})" for name, key in zip(names, keys, strict=True)]
    return names


def tidy(runs: Sequence[Stored]) -> pd.DataFrame:
    """A row for each run, with `case` and `setup` as names. A setup names its options where they aren't the usual."""
    paths = {run.get("simd") for run in runs} - {None}
    rows = []
    for run, case in zip(runs, _case_names(runs), strict=True):
        usual = _DEFAULTS.get(run["algorithm"], {}) | ({"simd": next(iter(paths))} if len(paths) == 1 else {})
        unusual = [
            f"{name.replace('_', '-')} {run[name]}" for name in CHOICES if run.get(name) not in (None, usual.get(name))
        ]
        threads = f"{run['threads']} thread{'s' * (run['threads'] > 1)}"
        variant = ", ".join([run["algorithm"], threads, *unusual, *["forced"] * bool(run.get("force_threads"))])
        names = {"case": case, "variant": variant, "setup": f"{run['backend']} {variant}"}
        phases = {"pd_strategy": run.get("pd")} | dict.fromkeys(PHASES, np.nan) | run.get("phases_us", {})
        rows.append({"round": 0, "us_per_request": np.nan, "error": None} | run | names | phases)
    return pd.DataFrame(rows)


def _precedence(row: pd.Series) -> tuple[object, ...]:
    backend = BUILT_IN.index(row.backend) if row.backend in BUILT_IN else len(BUILT_IN)
    return (
        row.backend != PEER,
        row.algorithm != "karri",
        row.algorithm,
        row.threads,
        len(row.variant),
        row.variant,
        backend,
    )


def ratio_with_interval(slow: pd.Series, fast: pd.Series) -> tuple[float, float, float]:
    """The geometric mean of the ratios of rounds that both ran, with its 95% interval by Student's t."""
    logs = np.log(slow / fast).replace([np.inf, -np.inf], np.nan).dropna()
    if len(logs) < 2:
        whole = slow.median() / fast.median() if fast.median() > 0 else np.nan
        return float(np.exp(logs.mean()) if len(logs) else whole), np.nan, np.nan
    margin = stats.t.ppf(0.975, len(logs) - 1) * logs.sem()
    return float(np.exp(logs.mean())), float(np.exp(logs.mean() - margin)), float(np.exp(logs.mean() + margin))


def speed_table(frame: pd.DataFrame) -> pd.DataFrame:
    """A row for each case and setup. The baseline is the peer, or else plain `karri` on the fewest threads.

    A setup that failed or answered wrongly gets no time.
    """
    rows = []
    for case, runs in frame.groupby("case", sort=False):
        groups = sorted((group for _, group in runs.groupby("setup")), key=lambda group: _precedence(group.iloc[0]))
        baseline = next((group for group in groups if group.status.isin(["ok", "peer"]).all()), None)
        for group in groups:
            first, bad = group.iloc[0], group[~group.status.isin(["ok", "peer"])]
            row = {"case": case} | {
                name: first.get(name) for name in ("setup", "backend", "variant", "algorithm", "threads")
            }
            row |= {name: first.get(name) for name in ("simd", "bundle", "threading_layer")}
            row |= {"status": (bad if len(bad) else group).status.iloc[0], "rounds": len(group)}
            if len(bad):
                rows.append(row | {"error": bad.error.iloc[0]})
                continue
            assert baseline is not None
            times = (part.groupby("round").us_per_request.median() for part in (baseline, group))
            row |= dict(zip(("speedup", "speedup_low", "speedup_high"), ratio_with_interval(*times), strict=True))
            row |= {"baseline": baseline.setup.iloc[0], "us_per_request": group.us_per_request.median()}
            row |= {f"{phase}_us": group[phase].median() for phase in PHASES}
            rows.append(row | {f"{p}_speedup": baseline[p].median() / (group[p].median() or np.nan) for p in PHASES})
    wanted = ["baseline", "us_per_request", "speedup", "speedup_low", "speedup_high", "error"]
    wanted += [f"{phase}_{what}" for what in ("us", "speedup") for phase in PHASES]
    table = pd.DataFrame(rows).astype({"bundle": "Int64"})
    return table.reindex(columns=table.columns.union(wanted, sort=False))


def by_points(frame: pd.DataFrame, phase: str) -> pd.DataFrame:
    """Each setup's mean time in each range of meeting points, as the median of its rounds."""
    parts = [
        pd.DataFrame(run.by_points[phase]).assign(
            case=run.case, setup=run.setup, backend=run.backend, variant=run.variant
        )
        for run in frame.itertuples()
        if phase in run.by_points
    ]
    keys = ["case", "setup", "backend", "variant", "points", "requests"]
    return (
        pd.concat(parts).groupby(keys, as_index=False, sort=False).us.median()
        if parts
        else pd.DataFrame(columns=[*keys, "us"])
    )


def phase_speedups(table: pd.DataFrame) -> pd.DataFrame:
    names = {f"{phase}_speedup": phase for phase in PHASES} | {"speedup": "total"}
    return table[["setup", *names]].rename(columns=names)


def printed_table(table: pd.DataFrame) -> str:
    def figure(value: float) -> str:
        return "" if pd.isna(value) else f"{value:.1f}" if value < 1000 else f"{value:.0f}"

    shown = table[["backend", "algorithm", "threads"]].assign(simd=table.simd.fillna(""))
    for name in (*PHASES, "total"):
        shown[name] = table["us_per_request" if name == "total" else f"{name}_us"].map(figure)
    shown["speedup"] = table.speedup.map(lambda value: "" if pd.isna(value) else f"{value:.2f}x")
    words = {"ok": "same", "differs": "DIFFER", "failed": "FAILED", "peer": "not compared (peer)"}
    return str(shown.assign(answers=table.status.map(words)).to_string(index=False))
