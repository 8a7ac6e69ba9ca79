"""Plots of how fast the setups are."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns

from taxishare._model.seam import PHASES
from taxishare._reports.figures import Plot, backend_colours, panels, plain_log_axis, series_colours, shared_legend
from taxishare._reports.rivals import RATIOS, rivals_table
from taxishare._reports.speed import SPEEDUPS, percentiles, speed_table, speedups_by_points
from taxishare._reports.speed_text import with_margin
from taxishare._reports.timings import PEER, TIMED, TOTAL, ratio_in

_MOST_CASES = 12  # in a plot; the CSV file has them all
_INK = "#222222"
_METHODS = {
    "lockstep": "The setups took turns on the same requests.",
    "bracketed": "KaRRi can't take turns, so it ran between the two halves of each of our rounds.",
    "apart": "Some setups were timed apart, not in turns, so the machine's drift is in their ratios.",
}


def _cases(frame: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return list(frame.groupby("case", sort=False))[:_MOST_CASES]


def _with_peer_marked(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.replace({"variant": {"peer, 1 thread": "peer: answers not compared"}})


def _how_it_was_timed(table: pd.DataFrame) -> str:
    methods = [words for method, words in _METHODS.items() if (table.method == method).any()]
    return " ".join([*methods, "Intervals are 95% confidence intervals over the rounds; a single round has none."])


def _beside(axes: Any, y: float, text: str) -> None:
    axes.text(1.01, y, text, transform=axes.get_yaxis_transform(), va="center")


def draw_speedups(axes: Any, title: str, table: pd.DataFrame) -> None:
    """A bar for each setup of one case."""
    rows = _with_peer_marked(table)
    variants = list(rows.variant.unique())
    backends = [name for name in rows.backend.unique() if name != PEER]
    colours = backend_colours(rows.backend)
    height = 0.8 / max(1, len(backends))
    for _, row in rows.iterrows():
        y = float(variants.index(row.variant))
        if row.backend != PEER:
            y += (backends.index(row.backend) - (len(backends) - 1) / 2) * height
        axes.barh(y, row.speedup, height * 0.92, color=colours[row.backend], label=row.backend)
        axes.hlines(y, row.speedup_low, row.speedup_high, color=_INK, linewidth=1)
        _beside(axes, y, str(ratio_in(row, "speedup")))
    axes.axvline(1, color=_INK, linewidth=0.8, linestyle=":")
    axes.set_yticks(range(len(variants)), variants)
    widest = min(rows[["speedup", "speedup_high"]].max(axis=None), 2 * rows.speedup.max())
    axes.set(title=title, ylim=(len(variants) - 0.5, -0.5), xlim=(0, 1.03 * widest))
    axes.set_xlabel(f"speedup over {rows.baseline.iloc[0]} ({rows[TOTAL].iloc[0]:.0f} µs a request)")
    axes.grid(axis="y", visible=False)


def speedup_plot(table: pd.DataFrame) -> Plot:
    cases = _cases(table)
    bars = max(rows.variant.nunique() * max(1, len(set(rows.backend) - {PEER})) for _, rows in cases)
    figure, axes = panels(len(cases), 9.5, 1.4 + 0.24 * bars)
    for one, (case, rows) in zip(axes, cases, strict=True):
        draw_speedups(one, case, rows)
    shared_legend(figure, axes)
    return Plot("speedup", "Speedup by backend and threads", _how_it_was_timed(table), table, figure)


def _pair_names(rivals: pd.DataFrame) -> pd.Series:
    return rivals.work + ": " + rivals.subject + " ÷ " + rivals.rival


def rivals_plot(rivals: pd.DataFrame) -> Plot:
    cases = _cases(rivals)
    figure, axes = panels(len(cases), 10.5, 1.1 + 0.28 * max(len(rows) for _, rows in cases))
    for one, (case, rows) in zip(axes, cases, strict=True):
        colours = backend_colours(rows.backend)
        for y, (_, row) in enumerate(rows.iterrows()):
            ratio = ratio_in(row, "ratio")
            colour = colours[row.backend]
            one.hlines(y, ratio.low, ratio.high, color=colour, linewidth=2)
            one.plot(ratio.value, y, "o", color=colour, markerfacecolor=colour if ratio.differs_from_one else "white")
            verdict = f"{row.subject} is {row.verdict}" if ratio.differs_from_one else "can't be told apart"
            _beside(one, y, f"{ratio}  {verdict}")
        one.axvline(1, color=_INK, linewidth=0.8)
        one.set_yticks(range(len(rows)), _pair_names(rows))
        reach = 1.1 * max(1.05, rows.ratio.max(), 1 / rows.ratio.min())
        one.set(title=case, xlabel="one time divided by the other", xlim=(1 / reach, reach))
        one.set_ylim(len(rows) - 0.5, -0.5)
    caption = f"Two differ where their interval leaves out 1. {_how_it_was_timed(rivals)}"
    return Plot("rivals", "Which is faster", caption, rivals, figure)


def _ratio_grid(axes: Any, rows: pd.DataFrame, names: pd.Series, columns: Mapping[str, str], **shading: Any) -> None:
    """A cell is shaded by the logarithm of its ratio, and is white if its interval holds 1."""
    ratios = [[ratio_in(row, column) for column in columns.values()] for _, row in rows.iterrows()]
    texts = [[with_margin(ratio, "\n") for ratio in line] for line in ratios]
    shades = [[0 if ratio.low <= 1 <= ratio.high else np.log2(ratio.value) for ratio in line] for line in ratios]
    cells = pd.DataFrame(shades, index=names.to_numpy(), columns=list(columns))
    sns.heatmap(cells, annot=texts, fmt="", annot_kws={"size": 8}, cbar=False, linewidths=1, ax=axes, **shading)
    axes.tick_params(axis="y", labelrotation=0)


def _ratio_columns(columns: Mapping[str, str]) -> dict[str, str]:
    """From a table's columns to those of a plot's CSV file, which are named after the phases."""
    return {f"{column}{end}": f"{phase}{end}" for end in ("", "_low", "_high") for phase, column in columns.items()}


def rivals_by_phase_plot(rivals: pd.DataFrame) -> Plot:
    cases = _cases(rivals)
    figure, axes = panels(len(cases), 10.5, 0.9 + 0.42 * max(len(rows) for _, rows in cases))
    for one, (case, rows) in zip(axes, cases, strict=True):
        _ratio_grid(one, rows, _pair_names(rows), RATIOS, cmap="PuOr_r", vmin=-1, vmax=1)
        one.set_title(f"{case}: one time divided by the other")
    names = _ratio_columns(RATIOS)
    numbers = rivals[["case", "work", "subject", "rival", *names]].rename(columns=names)
    caption = "Purple is faster and orange slower. Where the two can't be told apart, the cell is white."
    return Plot("rivals-by-phase", "Which is faster, by phase", caption, numbers, figure)


def phase_plot(table: pd.DataFrame) -> Plot:
    numbers = table[["case", "setup", "algorithm", *(f"{phase}_us" for phase in PHASES), TOTAL]]
    parts = [(case, rows) for case, whole in _cases(numbers) for _, rows in whole.groupby(whole.algorithm == "labels")]
    figure, axes = panels(len(parts), 8.5, 1.2 + 0.3 * max(len(rows) for _, rows in parts))
    for one, (case, rows) in zip(axes, parts, strict=True):
        left = np.zeros(len(rows))
        for phase, colour in series_colours(PHASES).items():
            one.barh(rows.setup, rows[f"{phase}_us"], left=left, color=colour, label=phase)
            left += rows[f"{phase}_us"].to_numpy()
        one.plot(rows[TOTAL], rows.setup, "D", color="black", markeredgecolor="white", label="wall time")
        one.set(title=case, xlabel="µs a request", ylim=(len(rows) - 0.5, -0.5))
        one.grid(axis="y", visible=False)
    shared_legend(figure, axes)
    caption = "Note the scales. With threads, labels serves several requests at once: its phases exceed the wall time."
    return Plot("phases", "Time by phase", caption, numbers, figure)


def phase_speedup_plot(table: pd.DataFrame) -> Plot:
    cases = _cases(table)
    figure, axes = panels(len(cases), 10.5, 0.9 + 0.42 * max(len(rows) for _, rows in cases))
    for one, (case, rows) in zip(axes, cases, strict=True):
        _ratio_grid(one, rows, rows.setup, SPEEDUPS, cmap="PuOr", vmin=-7, vmax=7)
        one.set_title(f"{case}: speedup over {rows.baseline.iloc[0]}")
    names = _ratio_columns(SPEEDUPS)
    numbers = table[["case", "baseline", "setup", *names]].rename(columns=names)
    caption = "With 95% intervals. The algorithms split their work differently, so trust the total most."
    return Plot("phase-speedups", "Speedup by phase", caption, numbers, figure)


def meeting_points_plot(frame: pd.DataFrame, table: pd.DataFrame) -> Plot:
    runs_of = dict(iter(frame.groupby(["case", "setup"])))
    numbers = pd.concat(
        [
            speedups_by_points(runs_of[row.case, row.setup], runs_of[row.case, row.baseline], "total")
            for row in table.itertuples()
        ],
        ignore_index=True,
    )
    cases = _cases(_with_peer_marked(numbers))
    figure, axes = panels(len(cases), 8.5, 4.2)
    for one, (case, rows) in zip(axes, cases, strict=True):
        colours = backend_colours(rows.backend)
        sns.lineplot(
            rows, x="points", y="speedup", hue="backend", style="variant", palette=colours, markers=True, ax=one
        )
        one.vlines(rows.points, rows.speedup_low, rows.speedup_high, colors=rows.backend.map(colours), alpha=0.5)
        baseline = table.baseline[table.case == case].iloc[0]
        one.set(title=case, xlabel="pickups + dropoffs of a request", ylabel=f"speedup over {baseline}")
        one.set_ylim(0, 1.25 * np.fmax(rows.speedup.max(), 1))
    shared_legend(figure, axes)
    caption = (
        "From the time spent on each request, with 95% intervals. "
        "For labels, that leaves out the gain from serving several at once."
    )
    return Plot("meeting-points", "Speedup against the number of meeting points", caption, numbers, figure)


def request_time_plot(frame: pd.DataFrame, table: pd.DataFrame) -> Plot:
    numbers = table[["case", "setup"]].merge(percentiles(frame))
    cases = _cases(numbers)
    figure, axes = panels(len(cases), 8.5, 1.2 + 0.3 * max(len(rows) for _, rows in cases))
    for one, (case, rows) in zip(axes, cases, strict=True):
        colours = rows.backend.map(backend_colours(rows.backend))
        one.hlines(rows.setup, rows.p5, rows.p99, colors=colours)
        one.barh(rows.setup, rows.p75 - rows.p25, 0.6, left=rows.p25, color=colours, zorder=2)
        one.plot(rows.p50, rows.setup, "|", color="black", markersize=12, label="median")
        one.plot(rows.p100, rows.setup, "x", color="black", label="worst")
        one.set(title=case, xscale="log", xlabel="µs spent on a request", ylim=(len(rows) - 0.5, -0.5))
        plain_log_axis(one.xaxis)
    shared_legend(figure, axes)
    caption = "Boxes hold the middle half of the requests. Lines run from the 5th to the 99th percentile."
    return Plot("request-times", "Distribution of request times", caption, numbers, figure)


def speed_plots(frame: pd.DataFrame) -> Iterator[Plot]:
    """Those of SPEED_PLOTS that the runs allow. Ratios need a case with several setups."""
    table = speed_table(frame)
    if len(bad := table[~table.status.isin(TIMED)]):
        caption = "These failed or gave other answers, so they have no time."
        yield Plot("failures", "Failures", caption, bad[["case", "setup", "status", "error"]])
    has_ratios = table.groupby("case").size().max() > 1
    table = table[table.speedup > 0]
    frame = frame.merge(table[["case", "setup"]])
    frame = frame[frame.requests > 0]
    if frame.empty:
        return
    times_each_request = all(spread["p100"] > 0 for spread in frame.request_us)  # a backend need not time its phases
    if has_ratios:
        yield speedup_plot(table)
    if len(rivals := rivals_table(frame)):
        yield rivals_plot(rivals)
        yield rivals_by_phase_plot(rivals)
    yield phase_plot(table)
    if has_ratios:
        yield phase_speedup_plot(table)
    if has_ratios and times_each_request:
        yield meeting_points_plot(frame, table)
    if times_each_request:
        yield request_time_plot(frame, table)
