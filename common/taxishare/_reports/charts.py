"""The frame of a planner's chart: one panel, narrow enough to be read on a phone."""

import math
import textwrap
from typing import Any

from matplotlib.ticker import MaxNLocator, MultipleLocator

from taxishare._reports.figures import Chart
from taxishare._reports.looks import Look

GUIDE_COLOUR = "#444444"  # of a line that marks a limit or a target

_WIDTH = 5.4  # inches
_HEIGHT = 2.9
_LEGEND_LINE = 0.23
_LEGEND_LETTERS = 66  # in a line across the chart
_HANDLE_LETTERS = 6
_HOUR_STEPS = (0.25, 0.5, 1, 2, 3, 4, 6, 12, 24, 48, 7 * 24, 28 * 24)
_MOST_TICKS = 7


def chart(y_label: str) -> tuple[Chart, Any]:
    figure = Chart(figsize=(_WIDTH, _HEIGHT), layout="constrained")
    axes = figure.subplots()
    axes.set_ylabel(y_label)
    axes.grid(visible=False, axis="x")
    axes.grid(axis="y", color="#E3E5E8")
    axes.yaxis.label.set_fontsize(10)
    axes.xaxis.label.set_fontsize(10)
    axes.tick_params(bottom=True, length=3, color="#BBBBBB")
    axes.yaxis.set_major_formatter("{x:,.10g}")
    return figure, axes


def from_zero(axes: Any, most: float, *, whole: bool = False) -> None:
    axes.set_ylim(0, 1.06 * most if most > 0 else 1)
    axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=whole))


def line_style(look: Look) -> dict[str, Any]:
    return {"color": look.colour, "marker": look.marker, "markersize": 4.5, "linewidth": 1.8, "clip_on": False}


def legend_below(figure: Chart, entries: dict[str, Any]) -> None:
    """The figure grows to hold it."""
    if not entries:
        return
    # A control character would make the SVG file invalid.
    printable = ("".join(letter if letter.isprintable() else " " for letter in label) for label in entries)
    labels = [textwrap.fill(label, _LEGEND_LETTERS - _HANDLE_LETTERS) for label in printable]
    widest = max(len(line) for label in labels for line in label.split("\n"))
    across = min(len(labels), max(1, _LEGEND_LETTERS // (widest + _HANDLE_LETTERS)))
    lines = math.ceil(sum(label.count("\n") + 1 for label in labels) / across)
    figure.set_figheight(_HEIGHT + _LEGEND_LINE * lines)
    spacing = {"columnspacing": 1.2, "handlelength": 1.6, "handletextpad": 0.5, "labelspacing": 0.35}
    figure.legend(list(entries.values()), labels, loc="outside lower center", ncols=across, frameon=False, **spacing)


def clock_axis(axes: Any, first_hour: float, last_hour: float) -> None:
    """Hours count on past midnight, as in a timetable. A longer run is marked in days."""
    step = next((step for step in _HOUR_STEPS if (last_hour - first_hour) / step <= _MOST_TICKS), _HOUR_STEPS[-1])
    in_days = last_hour > 48

    def label(hour: float, _: int) -> str:
        day, minute = divmod(round(hour * 60), 24 * 60) if in_days else (0, round(hour * 60))
        clock = f"{minute // 60:02d}:{minute % 60:02d}"
        return f"{clock}\nday {day + 1}" if in_days else clock

    axes.set_xlim(first_hour, last_hour)
    axes.xaxis.set_major_locator(MultipleLocator(step))
    axes.xaxis.set_major_formatter(label)
