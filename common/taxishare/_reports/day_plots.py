"""The charts of runs: their fleet, demand, waits and refusals over the day."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from taxishare._model.units import Floats
from taxishare._reports.charts import GUIDE_COLOUR, chart, clock_axis, from_zero, legend_below, line_style
from taxishare._reports.days import EMPTY, IDLE, MOVING, WITH_RIDERS, Day, by_hour, occupancy, time_steps
from taxishare._reports.facts import duration
from taxishare._reports.figures import Plot
from taxishare._reports.looks import EMPTY_COLOUR, IDLE_COLOUR, MOVE_COLOUR, OUTCOME_COLOURS, RIDER_COLOURS
from taxishare._simulation.service import SECONDS_PER_HOUR

# From the bottom of the stack to its top.
_STATE_COLOURS = dict(zip(WITH_RIDERS[::-1], RIDER_COLOURS[::-1], strict=True))
_STATE_COLOURS |= {EMPTY: EMPTY_COLOUR, MOVING: MOVE_COLOUR, IDLE: IDLE_COLOUR}
_MOST_MARKS = 48  # on a line; with more points, only some are marked
_WAIT_CLASSES = 24  # at most
_RARE_WAITS = 0.005  # this share of the longest ones may fall into the last class


def _stack(axes: Any, edges: Floats, table: pd.DataFrame, colours: dict[str, str]) -> dict[str, Any]:
    """Returns the legend's entries. A layer that is empty all day has none."""
    entries = {}
    bottom = np.zeros(len(table))
    for name, colour in colours.items():
        if table[name].any():
            top = bottom + table[name].to_numpy()
            entries[name] = axes.stairs(top, edges, baseline=bottom, fill=True, color=colour, linewidth=0)
            bottom = top
    return entries


def _occupancy_plot(name: str, numbers: pd.DataFrame, steps: Floats, most: float) -> Plot:
    figure, axes = chart("vehicles")
    hours = steps / SECONDS_PER_HOUR
    legend_below(figure, _stack(axes, hours, numbers, _STATE_COLOURS))
    clock_axis(axes, hours[0], hours[-1])
    from_zero(axes, most, whole=True)
    caption = f"Vehicles on duty by the riders on board, as means over {duration(steps[1] - steps[0])}."
    if not most:
        caption = "No vehicle is on duty."
    return Plot(name, "What the vehicles do", caption, numbers, figure)


def _demand_plot(name: str, hourly: pd.DataFrame, steps: Floats, most: float) -> Plot:
    figure, axes = chart("requests")
    edges = np.append(hourly.hour, hourly.hour.max() + 1)
    legend_below(figure, _stack(axes, edges, hourly, OUTCOME_COLOURS))
    if len(hourly) <= _MOST_MARKS:
        axes.vlines(edges[1:-1], 0, most, color="white", linewidth=0.8)
    clock_axis(axes, steps[0] / SECONDS_PER_HOUR, steps[-1] / SECONDS_PER_HOUR)
    from_zero(axes, most, whole=True)
    caption = "Requests by the hour of their wished departure, and what became of them."
    return Plot(name, "Demand by hour", caption, hourly[["hour", "requests", *OUTCOME_COLOURS]], figure)


def _waits_plot(days: Sequence[Day]) -> Plot:
    waits = [day.run.trips.wait[day.run.trips.outcome == "ride"].to_numpy() / 60 for day in days]
    usual = max(np.quantile(one, 1 - _RARE_WAITS, method="higher") for one in waits if len(one))
    longest = max(one.max(initial=0) for one in waits)
    limits = sorted({day.run.settings.max_wait for day in days})
    # However rare, waits past a limit must not be counted before it.
    reach = max(usual, 1, *(1.1 * limit / 60 for limit in limits if limit / 60 < longest))
    edges = np.asarray(MaxNLocator(_WAIT_CLASSES, steps=[1, 2, 5, 10]).tick_values(0, reach))
    middles = (edges[:-1] + edges[1:]) / 2
    figure, axes = chart("% of rides")
    entries = {}
    tables = []
    for day, minutes in zip(days, waits, strict=True):
        # A class holds its upper edge, so that a wait at the limit falls on the good side of it.
        classes = np.clip(np.searchsorted(edges, minutes) - 1, 0, len(middles) - 1)
        rides = np.bincount(classes, minlength=len(middles))
        shares = 100 * rides / max(len(minutes), 1)
        if len(days) == 1:
            axes.bar(middles, shares, np.diff(edges), color=day.look.colour, edgecolor="white", linewidth=0.6)
        elif len(minutes):
            (entries[day.name],) = axes.plot(middles, shares, **line_style(day.look))
        columns = {"over (min)": edges[:-1], "up to (min)": np.append(edges[1:-1], max(edges[-1], longest))}
        tables.append(pd.DataFrame({"run": day.name} | columns | {"rides": rides, "rides (%)": shares}))
    for limit in limits:
        if limit / 60 <= edges[-1]:
            line = axes.axvline(limit / 60, color=GUIDE_COLOUR, linestyle=":", clip_on=False)
            entries[f"limit of {duration(limit)}"] = line
    numbers = pd.concat(tables)
    axes.set(xlabel="wait (min)", xlim=(0, edges[-1]))
    from_zero(axes, numbers["rides (%)"].max())
    legend_below(figure, entries)
    caption = "From the wished departure until the vehicle leaves the pickup."
    if longest > edges[-1]:
        caption += f" The last class holds all longer waits, up to {longest:,.1f} min."
    return Plot("waits", "How long riders wait", caption, numbers, figure)


def _hourly_lines(
    days: Sequence[Day], hourly: Sequence[pd.DataFrame], steps: Floats, unit: str, lines: dict[str, str]
) -> tuple[pd.DataFrame, Any]:
    """`lines` has the column and legend of a solid line, and then those of a dashed one."""
    (solid, solid_name), (dashed, dashed_name) = lines.items()
    figure, axes = chart(unit)
    entries = {}
    for day, table in zip(days, hourly, strict=True):
        style = line_style(day.look) | {"markevery": len(table) // _MOST_MARKS + 1}
        (line,) = axes.plot(table.hour + 0.5, table[solid], **style)
        thinner = {"linestyle": "--", "linewidth": 1.1, "markersize": 3, "markerfacecolor": "white"}
        axes.plot(table.hour + 0.5, table[dashed], **style | thinner)
        if len(days) > 1:
            entries[day.name] = line
    colour = GUIDE_COLOUR if len(days) > 1 else days[0].look.colour
    entries[solid_name] = Line2D([], [], color=colour, linewidth=1.8)
    entries[dashed_name] = Line2D([], [], color=colour, linewidth=1.1, linestyle="--")
    numbers = _with_names(days, hourly)[["run", "hour", solid, dashed]]
    clock_axis(axes, steps[0] / SECONDS_PER_HOUR, steps[-1] / SECONDS_PER_HOUR)
    from_zero(axes, numbers[[solid, dashed]].max().max())
    legend_below(figure, entries)
    return numbers, figure


def _with_names(days: Sequence[Day], tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table.assign(run=day.name) for day, table in zip(days, tables, strict=True)], ignore_index=True)


class DayPlots:
    """All runs share their axes, so that charts side by side compare."""

    def __init__(self, days: Sequence[Day]) -> None:
        self._days = days
        self._steps = time_steps([day.run for day in days])
        self._hourly = [by_hour(day.run) for day in days]

    def numbers(self) -> pd.DataFrame:
        return _with_names(self._days, self._hourly)

    def of_each_run(self, file_names: Sequence[str]) -> Iterator[list[Plot]]:
        fleets = [occupancy(day.run, self._steps) for day in self._days]
        most_vehicles = max(fleet[list(_STATE_COLOURS)].sum(axis=1).max() for fleet in fleets)
        most_requests = self.numbers().requests.max()
        for file_name, hourly, fleet in zip(file_names, self._hourly, fleets, strict=True):
            yield [
                _demand_plot(f"{file_name}-demand", hourly, self._steps, most_requests),
                _occupancy_plot(f"{file_name}-occupancy", fleet, self._steps, most_vehicles),
            ]

    def of_all_runs(self) -> Iterator[Plot]:
        """Those that have something to show."""
        if any(day.service["rides"] for day in self._days):
            yield _waits_plot(self._days)
            lines = {"mean wait (min)": "mean", "95th percentile of wait (min)": "95th percentile"}
            caption = "Of the rides, by the hour of their wished departure."
            yield Plot("waits-by-hour", "Waits by hour", caption, *self._lines(self._hourly, "wait (min)", lines))
        if any(len(day.run.trips) for day in self._days):
            hourly = [table.assign(**{"no ride (%)": 100 - table["share that rides (%)"]}) for table in self._hourly]
            lines = {"unserved (%)": "unserved", "no ride (%)": "unserved or walking"}
            caption = "The share of each hour's requests that is refused, and the share that gets no ride."
            yield Plot("refusals-by-hour", "Refusals by hour", caption, *self._lines(hourly, "% of requests", lines))
        if any(day.service["driven_hours"] for day in self._days):
            lines = {"distance driven (km)": "all driving", "distance empty (km)": "empty"}
            caption = "The distance that the fleet drives in each hour."
            yield Plot("driving-by-hour", "Driving by hour", caption, *self._lines(self._hourly, "km", lines))

    def _lines(self, hourly: Sequence[pd.DataFrame], unit: str, lines: dict[str, str]) -> tuple[pd.DataFrame, Any]:
        return _hourly_lines(self._days, hourly, self._steps, unit, lines)
