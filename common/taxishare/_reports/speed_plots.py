"""Plots of how fast the setups are."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import seaborn as sns

from taxishare._model.seam import PHASES
from taxishare._reports.figures import Plot, backend_colours, panels, plain_log_axis, series_colours, shared_legend
from taxishare._reports.speed import PEER, by_points, phase_speedups, speed_table

_MOST_CASES = 12  # in a plot; the CSV file has them all


def _cases(frame: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return list(frame.groupby("case", sort=False))[:_MOST_CASES]


def _with_peer_marked(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.replace({"variant": {"peer, 1 thread": "peer: answers not compared"}})


def speedup_plot(table: pd.DataFrame) -> Plot:
    cases = _cases(_with_peer_marked(table))
    bars = max(rows.variant.nunique() * max(1, len(set(rows.backend) - {PEER})) for _, rows in cases)
    figure, axes = panels(len(cases), 9.5, 1.4 + 0.24 * bars)
    for one, (case, rows) in zip(axes, cases, strict=True):
        variants, backends = list(rows.variant.unique()), [name for name in rows.backend.unique() if name != PEER]
        colours, height = backend_colours(rows.backend), 0.8 / max(1, len(backends))
        for row in rows.itertuples():
            shift = 0 if row.backend == PEER else (backends.index(row.backend) - (len(backends) - 1) / 2) * height
            y = variants.index(row.variant) + shift
            one.barh(y, row.speedup, height * 0.92, color=colours[row.backend], label=row.backend)
            one.hlines(y, row.speedup_low, row.speedup_high, color="#222222", linewidth=1)
            interval = f" ({row.speedup_low:.1f}–{row.speedup_high:.1f})" * (row.speedup_low < row.speedup_high)
            one.text(1.01, y, f"{row.speedup:.1f}×{interval}", transform=one.get_yaxis_transform(), va="center")
        one.axvline(1, color="#222222", linewidth=0.8, linestyle=":")
        one.set_yticks(range(len(variants)), variants)
        widest = min(rows[["speedup", "speedup_high"]].max(axis=None), 2 * rows.speedup.max())
        one.set(title=case, ylim=(len(variants) - 0.5, -0.5), xlim=(0, 1.03 * widest))
        one.set_xlabel(f"speedup over {rows.baseline.iloc[0]} ({rows.us_per_request.iloc[0]:.0f} µs a request)")
        one.grid(axis="y", visible=False)
    shared_legend(figure, axes)
    caption = (
        "Geometric mean of the rounds' ratios. Lines are 95% confidence intervals, where there are several rounds."
    )
    return Plot("speedup", "Speedup by backend and threads", caption, table, figure)


def phase_plot(table: pd.DataFrame) -> Plot:
    numbers = table[["case", "setup", "algorithm", *(f"{phase}_us" for phase in PHASES), "us_per_request"]]
    parts = [(case, rows) for case, whole in _cases(numbers) for _, rows in whole.groupby(whole.algorithm == "labels")]
    figure, axes = panels(len(parts), 8.5, 1.2 + 0.3 * max(len(rows) for _, rows in parts))
    for one, (case, rows) in zip(axes, parts, strict=True):
        left = np.zeros(len(rows))
        for phase, colour in series_colours(PHASES).items():
            one.barh(rows.setup, rows[f"{phase}_us"], left=left, color=colour, label=phase)
            left += rows[f"{phase}_us"].to_numpy()
        one.plot(rows.us_per_request, rows.setup, "D", color="black", markeredgecolor="white", label="wall time")
        one.set(title=case, xlabel="µs a request", ylim=(len(rows) - 0.5, -0.5))
        one.grid(axis="y", visible=False)
    shared_legend(figure, axes)
    caption = "Note the scales. With threads, labels serves several requests at once: its phases exceed the wall time."
    return Plot("phases", "Time by phase", caption, numbers, figure)


def phase_speedup_plot(table: pd.DataFrame) -> Plot:
    numbers = table[["case", "baseline"]].join(phase_speedups(table))
    cases = _cases(numbers)
    figure, axes = panels(len(cases), 8.5, 1.1 + 0.3 * max(len(rows) for _, rows in cases))
    for one, (case, rows) in zip(axes, cases, strict=True):
        cells = rows.set_index("setup")[[*PHASES, "total"]].astype(float)
        shades = np.log2(cells.where(cells > 0))
        sns.heatmap(shades, annot=cells, fmt=".1f", cmap="PuOr", vmin=-7, vmax=7, cbar=False, linewidths=1, ax=one)
        one.set(title=f"{case}: speedup over {rows.baseline.iloc[0]}", ylabel="")
        one.tick_params(axis="y", labelrotation=0)
    caption = (
        "Ratios of the phases' median times. The algorithms split their work differently, so trust the total most."
    )
    return Plot("phase-speedups", "Speedup by phase", caption, numbers, figure)


def meeting_points_plot(frame: pd.DataFrame, table: pd.DataFrame) -> Plot:
    numbers = by_points(frame, "total").assign(speedup=np.nan)
    for case, baseline in table.groupby("case").baseline.first().items():
        own = numbers.case == case
        base = numbers[own & (numbers.setup == baseline)].sort_values("points")
        numbers.loc[own, "speedup"] = np.interp(numbers.points[own], base.points, base.us) / numbers.us[own]
    cases = _cases(_with_peer_marked(numbers))
    figure, axes = panels(len(cases), 8.5, 4.2)
    for one, (case, rows) in zip(axes, cases, strict=True):
        colours = backend_colours(rows.backend)
        sns.lineplot(
            rows, x="points", y="speedup", hue="backend", style="variant", palette=colours, markers=True, ax=one
        )
        baseline = table.baseline[table.case == case].iloc[0]
        one.set(title=case, xlabel="pickups + dropoffs of a request", ylabel=f"speedup over {baseline}", ylim=(0, None))
    shared_legend(figure, axes)
    caption = "From the time spent on each request. For labels, that leaves out the gain from serving several at once."
    return Plot("meeting-points", "Speedup against the number of meeting points", caption, numbers, figure)


def percentiles(frame: pd.DataFrame) -> pd.DataFrame:
    spread = pd.DataFrame(frame.request_us.tolist(), index=frame.index)
    return spread.groupby([frame.case, frame.setup, frame.backend], sort=False).median().reset_index()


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
    table = speed_table(frame)
    if len(bad := table[~table.status.isin(["ok", "peer"])]):
        caption = "These failed or gave other answers, so they have no time."
        yield Plot("failures", "Failures", caption, bad[["case", "setup", "status", "error"]])
    table = table[table.speedup > 0]
    frame = frame.merge(table[["case", "setup"]])
    frame = frame[frame.requests > 0]
    if len(frame):
        yield speedup_plot(table)
        yield phase_plot(table)
        yield phase_speedup_plot(table)
        if (frame.request_us.map(lambda spread: spread["p100"]) > 0).all():  # a backend need not time its phases
            yield meeting_points_plot(frame, table)
            yield request_time_plot(frame, table)
