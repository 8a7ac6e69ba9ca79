"""Counterparts of the tables and figures of the thesis's chapter 7."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns

from taxishare._model.seam import PHASES
from taxishare._reports.figures import Plot, panels, plain_log_axis, series_colours, shared_legend
from taxishare._reports.speed import percentiles, speedups_by_points
from taxishare._reports.timings import TOTAL, Pairing, describe_threads, ratio_columns, ratio_in

_COUNTS = {"pals": "pickups", "dals": "dropoffs", "elliptic": "pickups + dropoffs", "pd": "pickups × dropoffs"}


def _medians(runs: pd.DataFrame, keys: list[str], values: list[str]) -> pd.DataFrame:
    return runs.groupby(keys, as_index=False, sort=False, dropna=False)[values].median().round(1)


def _speedups(runs: pd.DataFrame, within: list[str], axis: str, measure: str, base: object = None) -> pd.DataFrame:
    """Of each value of the axis over `base`, by default the least. Runs are paired within a case and `within`."""
    rows = []
    for key, group in runs.groupby(["case", *within], sort=False):
        runs_at = dict(iter(group.groupby(axis)))
        baseline = runs_at[min(runs_at) if base is None else base]
        for value, own in runs_at.items():
            ratio = Pairing(baseline, own, [measure]).ratio(measure)
            about = dict(zip(["case", *within], key, strict=True)) | {"phase": measure, axis: value}
            rows.append(about | ratio_columns("speedup", ratio))
    return pd.DataFrame(rows).rename(columns={"speedup_low": "low", "speedup_high": "high"})


def _in_words(speedups: pd.DataFrame) -> pd.DataFrame:
    """For a table: each speedup and its interval in one cell."""
    named = speedups.rename(columns={"low": "speedup_low", "high": "speedup_high"})
    words = [str(ratio_in(row, "speedup")) for _, row in named.iterrows()]
    return speedups.drop(columns=["low", "high"]).assign(speedup=words)


def _by_threads(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.sort_values(["algorithm", "threads"], kind="stable")


def _instances(runs: pd.DataFrame) -> Plot:
    table = _medians(
        runs, ["instance", "nodes", "car_edges", "vehicles", "requests", "radius"], ["pickups", "dropoffs"]
    )
    return Plot(
        "table-7.1", "Table 7.1: the instances", "With the mean number of meeting points of the requests run.", table
    )


def _allocation(runs: pd.DataFrame) -> Plot:
    groups = list(runs.groupby("bundle"))
    figure, axes = panels(len(groups), 4.4, 3.2, across=2)
    for one, (bundle, rows) in zip(axes, groups, strict=True):
        sns.barplot(
            rows,
            x="T",
            y="elliptic",
            hue="allocation",
            palette=series_colours(runs.allocation),
            estimator="median",
            errorbar=("pi", 100),
            ax=one,
        )
        one.set(title=f"K = {bundle:g}", xlabel="", ylabel="elliptic searches, µs a request")
    shared_legend(figure, axes)
    numbers = _medians(runs, ["case", "bundle", "threads", "allocation"], ["elliptic"])
    numbers = numbers.merge(_speedups(runs, ["bundle", "threads"], "allocation", "elliptic", base="dynamic"))
    return Plot(
        "figure-7.1",
        "Figure 7.1: allocation of results",
        "Radius 600 s. Lines span the rounds. Note the scales.",
        numbers,
        figure,
    )


def _bundles(number: str, phases: tuple[str, ...], radii: tuple[int, ...], runs: pd.DataFrame) -> Plot:
    numbers = pd.concat([_speedups(runs[runs.radius.isin(radii)], ["T"], "bundle", phase) for phase in phases])
    groups = list(numbers.groupby(["case", "phase"]))
    figure, axes = panels(len(groups), 5.2 if len(groups) == 1 else 4.4, 3.2, across=2)
    for one, ((case, phase), rows) in zip(axes, groups, strict=True):
        colours = series_colours(numbers["T"])
        sns.lineplot(rows, x="bundle", y="speedup", hue="T", palette=colours, marker="o", ax=one)
        one.vlines(rows.bundle, rows.low, rows.high, colors=rows["T"].map(colours))
        one.set(
            title=f"{phase}: {case}",
            xlabel="bundle K",
            ylabel="speedup over K = 1",
            xticks=rows.bundle.unique(),
            ylim=(0, 1.3 * rows.speedup.max()),
        )
    shared_legend(figure, axes)
    return Plot(
        f"figure-{number}",
        f"Figure {number}: bundles in {' and '.join(phases)}",
        "With 95% intervals.",
        numbers,
        figure,
    )


def _last_stops(runs: pd.DataFrame) -> Plot:
    numbers = runs.melt(["case", "bundle", "round"], ["pals", "dals"], "phase", "us")
    figure, axes = panels(1, 5.2, 3.2)
    names = numbers.bundle.map("K = {:g}".format)
    sns.barplot(
        x=numbers.phase,
        y=numbers.us,
        hue=names,
        palette=series_colours(names),
        estimator="median",
        errorbar=("pi", 100),
        ax=axes[0],
    )
    axes[0].set(title=runs.case.iloc[0], xlabel="", ylabel="µs a request")
    shared_legend(figure, axes)
    caption = "On one thread, in place of the sum over threads. Searching and trying insertions are timed together."
    return Plot("figure-7.3", "Figure 7.3: work for last stops", caption, numbers, figure)


def _pd_strategies(runs: pd.DataFrame) -> Plot:
    table = _medians(runs, ["case", "threads", "bundle", "pd_strategy"], ["pd"])
    speedups = _speedups(runs, ["threads", "bundle"], "pd_strategy", "pd", base="ch").drop(columns="phase")
    table = table.merge(speedups.round(2)).astype({"bundle": int})
    return Plot(
        "table-7.2",
        "Table 7.2: PD-distances by BCH and by CH",
        "µs a request, and the speedup over CH with its 95% interval.",
        table.sort_values(["threads", "bundle"]),
    )


def _request_times(runs: pd.DataFrame) -> Plot:
    numbers = percentiles(_by_threads(runs))
    figure, (one,) = panels(1, 7.5, 3.6)
    names = numbers.setup.str.replace(", ", "\n")
    boxes = [{"med": r.p50, "q1": r.p25, "q3": r.p75, "whislo": r.p5, "whishi": r.p95} for r in numbers.itertuples()]
    one.bxp(boxes, showfliers=False, medianprops={"color": "black"})
    one.set_xticks(
        range(1, len(boxes) + 1),
        [f"{name}\nworst {worst:,.0f}" for name, worst in zip(names, numbers.p100, strict=True)],
    )
    one.set(title=runs.case.iloc[0], ylabel="µs spent on a request", yscale="log")
    plain_log_axis(one.yaxis)
    return Plot(
        "figure-7.6",
        "Figure 7.6: request times by threads",
        "Whiskers end at the 5th and 95th percentile.",
        numbers,
        figure,
    )


def _thread_speedups(runs: pd.DataFrame) -> Plot:
    measures = ["elliptic", "pd", "pals", "dals", TOTAL]
    long = pd.concat([_speedups(_by_threads(runs), ["algorithm"], "threads", measure) for measure in measures])
    table = _in_words(long).pivot(index=["case", "algorithm", "threads"], columns="phase", values="speedup")
    table = table[measures].rename(columns={TOTAL: "total"}).reset_index()
    caption = "Over one thread, with 95% intervals; karri with K = 1. The threads of labels speed up only the total."
    return Plot("table-7.3", "Table 7.3: speedup by phase", caption, table)


def _speedups_over_one_thread(runs: pd.DataFrame, phase: str) -> pd.DataFrame:
    parts = []
    for _, case in runs.groupby("case", sort=False):
        setups = [own for _, own in case.groupby("threads")]
        for own in setups:
            parts.append(speedups_by_points(own, setups[0], phase).assign(phase=phase, threads=own["T"].iloc[0]))
    return pd.concat(parts, ignore_index=True)


def _against_points(number: str, phases: tuple[str, str], runs: pd.DataFrame) -> Plot:
    runs = runs[runs.algorithm == "karri"]
    figure, axes = panels(4, 4.4, 3, across=2)
    parts = []
    for line, histogram, phase in zip(axes[::2], axes[1::2], phases, strict=True):
        rows = _speedups_over_one_thread(runs, phase)
        parts.append(rows)
        single = rows[rows.threads == rows.threads.iloc[0]]
        colours = series_colours(rows.threads)
        sns.lineplot(rows, x="points", y="speedup", hue="threads", palette=colours, marker="o", ax=line)
        line.vlines(rows.points, rows.speedup_low, rows.speedup_high, colors=rows.threads.map(colours))
        line.set(
            title=phase,
            xlabel=_COUNTS[phase],
            ylabel="speedup over one thread",
            ylim=(0, 1.15 * np.fmax(rows.speedup.max(), 1)),
        )
        histogram.plot(
            single.points, 100 * (single.requests.cumsum() - single.requests / 2) / single.requests.sum(), "k.-"
        )
        histogram.set(xlabel=_COUNTS[phase], ylabel="requests with fewer (%)", ylim=(0, 100))
    shared_legend(figure, axes)
    title = f"Figure {number}: speedup of {' and '.join(phases)} by meeting points"
    return Plot(f"figure-{number}", title, f"{runs.case.iloc[0]}, K = 1, with 95% intervals.", pd.concat(parts), figure)


def _comparison(runs: pd.DataFrame) -> Plot:
    runs = runs.assign(configuration=runs.preset.fillna("labels"), total=runs[TOTAL])
    table = _medians(runs, ["case", "configuration", "threads"], [*PHASES, "total"])
    table = table.merge(_speedups(runs, [], "configuration", TOTAL, base="ka").drop(columns="phase").round(2))
    caption = (
        "µs a request, and the speedup over Ka with its 95% interval. "
        "All four are taxishare's own; compare --karri times the authors' program."
    )
    return Plot("table-7.4", "Table 7.4: Ka, P, Ka+P and labels", caption, table)


def _last_stop_strategies(runs: pd.DataFrame) -> Plot:
    runs = runs[runs.algorithm == "karri"]
    runs = runs[runs.threads == runs.threads.max()].assign(last_stops=runs.pals + runs.dals)
    table = _speedups(runs, [], "last_stop", "last_stops", base="collective").drop(columns="phase").round(2)
    caption = "The speedup of PALS and DALS together over collective searches, with its 95% interval."
    return Plot("last-stops", "Individual against collective searches", caption, table)


def _threads_by_radius(runs: pd.DataFrame) -> Plot:
    table = _speedups(runs, [], "threads", TOTAL).drop(columns="phase").round(2)
    return Plot("threads", "What threads gain at each radius", "karri with its defaults, with 95% intervals.", table)


_SECTIONS: list[tuple[str, Callable[[pd.DataFrame], Plot]]] = [
    ("comparison", _instances),
    ("allocation", _allocation),
    ("bundle", partial(_bundles, "7.2", ("elliptic",), (600,))),
    ("local", _last_stops),
    ("bundle", partial(_bundles, "7.4", ("pals", "dals"), (600, 900))),
    ("pd", _pd_strategies),
    ("bundle", partial(_bundles, "7.5", ("pd",), (600,))),
    ("scaling", _request_times),
    ("scaling", _thread_speedups),
    ("scaling", partial(_against_points, "7.7", ("pals", "dals"))),
    ("scaling", partial(_against_points, "7.8", ("elliptic", "pd"))),
    ("comparison", _comparison),
    ("comparison", _last_stop_strategies),
    ("threads", _threads_by_radius),
]


def thesis_plots(frame: pd.DataFrame) -> Iterator[Plot]:
    """An experiment with a failed run is left out, since its plot would mislead."""
    frame = frame.assign(radius=[int(settings["radius"]) for settings in frame.settings])
    frame["T"] = list(map(describe_threads, frame.threads, frame.threads_asked))
    frame["threads"] = frame.threads_asked
    if len(bad := frame[frame.status != "ok"]):
        yield Plot("failures", "Failures", "Their experiments are left out.", bad[["case", "setup", "status", "error"]])
    for experiment, draw in _SECTIONS:
        runs = frame[[experiment in names for names in frame.experiments]]
        if len(runs) and (runs.status == "ok").all():
            yield draw(runs)
