"""What runs and sweeps tell a planner: totals, their course over the day, and the map."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.collections import LineCollection

from taxishare._formats.runs import StoredRun
from taxishare._model.geography import flat_meters
from taxishare._model.instance import Instance
from taxishare._model.settings import flags_of
from taxishare._model.units import Int64s
from taxishare._reports.figures import SERIES, Plot, panels, series_colours, shared_legend
from taxishare._simulation.outcomes import riders_on_the_way

Runs = Mapping[str, StoredRun]

# For each figure, its name and the factor to that name's unit.
FIGURES = {
    "share_served": ("served (%)", 100),
    "rides": ("rides", 1),
    "walks": ("walked all the way", 1),
    "unserved": ("unserved", 1),
    "mean_wait_seconds": ("mean wait (min)", 1 / 60),
    "p95_wait_seconds": ("95th percentile of wait (min)", 1 / 60),
    "mean_trip_seconds": ("mean trip (min)", 1 / 60),
    "p95_trip_seconds": ("95th percentile of trip (min)", 1 / 60),
    "mean_walk_seconds": ("mean walk (min)", 1 / 60),
    "occupancy": ("occupancy (riders, while driving)", 1),
    "vehicles_used": ("vehicles used", 1),
    "driven_km": ("distance driven (km)", 1),
    "loaded_km": ("distance loaded (km)", 1),
    "empty_km": ("distance empty (km)", 1),
    "driven_hours": ("time driven (h)", 1),
    "loaded_hours": ("time loaded (h)", 1),
    "empty_hours": ("time empty (h)", 1),
}


def node_rows(instance: Instance, ids: pd.Series) -> Int64s:
    return np.asarray(pd.Index(instance.node_ids).get_indexer(ids), np.int64)


def totals(runs: Runs) -> Plot:
    columns = {}
    for name, run in runs.items():
        summary, stops = run.summary, run.settings.stops
        flags = " ".join(flags_of(run.settings) + [f"({len(stops or ())} stops)"] * (stops is not None))
        cells = {key: summary[key] for key in ("instance", "requests", "vehicles")} | {"settings": flags or "defaults"}
        for key, (title, factor) in FIGURES.items():
            value = summary["service"].get(key)
            cells[title] = "" if value is None else round(value * factor, 2)
        columns[name] = cells | {
            f"unserved: {why}": count for why, count in run.trips.reason.value_counts().items() if why
        }
    table = pd.DataFrame({name: pd.Series(cells, dtype=object) for name, cells in columns.items()})
    table = table.reindex(list(dict.fromkeys(key for cells in columns.values() for key in cells))).fillna(0)
    caption = (
        "Wait runs from the request to leaving the pickup, so it includes the walk there. Times are those of rides."
    )
    return Plot("totals", "Totals", caption, table.rename_axis(" ").reset_index())


def _by_hour(run: StoredRun) -> pd.DataFrame:
    trips, routes = run.trips.assign(hour=run.trips.time // 3600), run.routes
    rides, riders = trips[trips.outcome == "ride"].groupby("hour"), riders_on_the_way(routes)
    drives = routes.assign(carried=riders * routes.drive, empty=routes.meters * (riders == 0))[routes.drive > 0]
    drives = drives.groupby((drives.arrival - drives.drive / 2) // 3600)[["carried", "drive", "meters", "empty"]].sum()
    columns = {
        "requests": trips.groupby("hour").size(),
        "served (%)": (trips.outcome != "unserved").groupby(trips.hour).mean() * 100,
        "mean wait (min)": rides.wait.mean() / 60,
        "95th percentile of wait (min)": rides.wait.quantile(0.95) / 60,
        "mean trip (min)": rides.trip.mean() / 60,
        "95th percentile of trip (min)": rides.trip.quantile(0.95) / 60,
        "occupancy (riders)": drives.carried / drives.drive,
        "distance driven (km)": drives.meters / 1000,
        "distance empty (km)": drives["empty"] / 1000,
    }
    return pd.DataFrame(columns).sort_index().rename_axis("hour").reset_index()


def course_of_day(runs: Runs) -> Plot:
    numbers = pd.concat([_by_hour(run).assign(run=name) for name, run in runs.items()], ignore_index=True)
    measures = [column for column in numbers if column not in ("hour", "run")]
    figure, axes = panels(len(measures), 3.5, 2.4, across=3, sharex=True)
    for one, measure in zip(axes, measures, strict=True):
        for name, colour in series_colours(runs).items():
            rows = numbers[numbers.run == name]
            one.plot(rows.hour + 0.5, rows[measure], ".-", color=colour, label=f" {name}")
        one.set(title=measure, xlabel="hour", ylim=(0, 1.08 * np.fmax(numbers[measure].max(), 1)))
    shared_legend(figure, axes)
    return Plot("day", "The course of the day", "By the hour of the request, or of the drive.", numbers, figure)


def place_counts(run: StoredRun) -> pd.DataFrame:
    """Each node where a trip begins or ends, or riders board or leave."""
    counts = {
        f"{end}s": run.trips[end][run.trips[end] != ""].value_counts()
        for end in ("origin", "destination", "pickup", "dropoff")
    }
    places = pd.DataFrame(counts).fillna(0).astype(int).rename_axis("node").reset_index()
    rows = node_rows(run.instance, places.node)
    return places.assign(lat=run.instance.lat[rows], lon=run.instance.lon[rows])


def demand_map(runs: Runs) -> Plot:
    figure, axes = panels(2 * len(runs), 5.5, 5.2, across=2)
    counts = {name: place_counts(run) for name, run in runs.items()}
    for index, (name, run) in enumerate(runs.items()):
        instance, places = run.instance, counts[name]
        points = flat_meters(instance.lat, instance.lon) / 1000
        streets = points[np.unique(np.sort(np.column_stack([instance.car.tail, instance.car.head])), axis=0)]
        at = points[node_rows(instance, places.node)]
        low, high = (at if len(at) > 10 else points).min(axis=0), (at if len(at) > 10 else points).max(axis=0)
        middle, reach = (low + high) / 2, max(0.1, 0.53 * (high - low).max())
        layers = {
            "origins and destinations": places.origins + places.destinations,
            "meeting points used": places.pickups + places.dropoffs,
        }
        most = max(1, *(layer.max() for layer in layers.values())) if len(places) else 1
        for one, (title, layer), colour in zip(axes[2 * index :], layers.items(), (SERIES[0], SERIES[5]), strict=False):
            one.add_collection(LineCollection(list(streets), colors="#b8b8b8", linewidths=0.35, rasterized=True))
            size = layer / most * min(120, 4 * most)
            one.scatter(*at.T, s=size, color=colour, alpha=0.55, linewidths=0, rasterized=True, zorder=2)
            one.set(title=f"{name}: {title}", aspect="equal", xlabel="km east", ylabel="km north")
            one.set(xlim=(middle[0] - reach, middle[0] + reach), ylim=(middle[1] - reach, middle[1] + reach))
            one.grid(visible=False)
    numbers = pd.concat([places.assign(run=name) for name, places in counts.items()])
    return Plot(
        "map", "Demand and meeting points", "A dot's area grows with the number of requests there.", numbers, figure
    )


def sweep_plots(frame: pd.DataFrame) -> Iterator[Plot]:
    """Service against fleet size, or else against the radius, where a sweep varies one of them."""
    frame = frame[frame.status == "ok"].drop_duplicates(["instance_hash", "settings_hash"])
    if len(frame) < 2 or "service" not in frame:
        return
    settings = pd.DataFrame(frame.settings.tolist(), index=frame.index).drop(columns="stops")
    numbers = (
        frame[["instance", "requests", "vehicles"]]
        .join(settings)
        .join(pd.DataFrame(frame.service.tolist(), frame.index))
    )
    varied = [name for name in ("vehicles", *settings) if numbers.groupby("instance")[name].nunique().max() > 1]
    if not varied:
        return
    others = ["instance", *varied[1:]]
    lines = numbers[others].apply(
        lambda row: ", ".join([row.instance, *(f"{key} {row[key]:g}" for key in others[1:])]), axis=1
    )
    shown = "share_served", "mean_wait_seconds", "p95_wait_seconds", "mean_trip_seconds", "driven_km", "occupancy"
    figure, axes = panels(len(shown), 3.9, 2.7, across=3)
    for one, key in zip(axes, shown, strict=True):
        title, factor = FIGURES[key]
        values = numbers[key].astype(float) * factor
        sns.lineplot(
            x=numbers[varied[0]],
            y=values,
            hue=lines.rename(""),
            palette=series_colours(lines),
            marker="o",
            errorbar=None,
            ax=one,
        )
        one.set(title=title, ylabel="", ylim=(0, 1.08 * np.fmax(values.max(), 1)))
    shared_legend(figure, axes)
    yield Plot("service", f"Service against {varied[0]}", "Times are those of rides.", numbers, figure)
