"""Draws the README's plot of speed from the records in results/: python docs/make_speed_picture.py"""

import gzip
import json
from pathlib import Path
from statistics import median
from typing import Any

from matplotlib.figure import Figure

from taxishare._racing.ratios import paired_ratio
from taxishare._reports.figures import SERIES, shared_legend, style
from taxishare._reports.findings import gather
from taxishare._reports.speed import speed_table
from taxishare._reports.speed_plots import draw_speedups
from taxishare._reports.timings import tidy

_RESULTS = Path(__file__).resolve().parents[1] / "results"
_FIGURES = _RESULTS / "figures"
_INSTANCES = ("berlin-1pct", "berlin-10pct")
_WHOLE_COMMAND = "`taxishare run`"  # its name in the records of benchmarks._command
_EARLIER_COLOUR = "#BBBBBB"


def _draw_command(axes: Any, instance: str) -> None:
    seconds = json.loads(gzip.decompress((_RESULTS / "commands" / f"{instance}.json.gz").read_bytes()))
    (release, earlier), (_, installed) = seconds[_WHOLE_COMMAND].items()
    medians = [median(earlier), median(installed)]
    bars = axes.barh([f"release {release}", "now"], medians, 0.6, color=[_EARLIER_COLOUR, SERIES[0]])
    ratio = paired_ratio(earlier, installed)
    axes.bar_label(bars, [f"{medians[0]:.2f} s", f"{medians[1]:.2f} s, {ratio} times as fast"], padding=4)
    axes.set(title=f"taxishare run {instance}", xlabel="seconds of the whole command", xlim=(0, 1.25 * medians[0]))
    axes.invert_yaxis()
    axes.grid(visible=False)


def main() -> None:
    with style():
        figure = Figure(figsize=(10.5, 5.6), layout="constrained")
        loop, commands = figure.subfigures(2, height_ratios=(2, 1))
        table = speed_table(tidy(gather([_FIGURES / "berlin-1pct-r300"]).records))
        loop_axes = loop.subplots()
        draw_speedups(loop_axes, f"The dispatch loop: {table.case.iloc[0]}", table)
        shared_legend(loop, [loop_axes])
        for axes, instance in zip(commands.subplots(ncols=len(_INSTANCES)), _INSTANCES, strict=True):
            _draw_command(axes, instance)
        figure.savefig(_FIGURES / "speedup.png", dpi=110)


if __name__ == "__main__":
    main()
