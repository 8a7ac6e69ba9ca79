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
from taxishare._model.units import Floats, Int32s, Int64s
from taxishare._reports.figures import SERIES, Plot, panels, series_colours, shared_legend
from taxishare._reports.timings import choices_of
from taxishare._simulation.service import riders_on_the_way

Runs = Mapping[str, StoredRun]

_FEW_PLACES = 10  # with no more, the map shows the whole city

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


def streets_of(instance: Instance) -> Int32s:
    """The two ends of each street for cars. One that runs both ways comes once."""
    ends = np.column_stack([instance.car.tail, instance.car.head])
    return np.unique(np.sort(ends, axis=1), axis=0)


def _totals_of(run: StoredRun) -> dict[str, object]:
    words = flags_of(run.settings)
    if run.settings.stops is not None:
        words.append(f"({len(run.settings.stops)} stops)")
    cells = {key: run.summary[key] for key in ("instance", "requests", "vehicles")}
    cells["settings"] = " ".join(words) or "defaults"
    for key, (title, factor) in FIGURES.items():
        value = run.summary["service"].get(key)
        cells[title] = "" if value is None else round(value * factor, 2)
    for reason, count in run.trips.reason.value_counts().items():
        if reason:
            cells[f"unserved: {reason}"] = count
    return cells


def totals(runs: Runs) -> Plot:
    columns = {name: _totals_of(run) for name, run in runs.items()}
    table = pd.DataFrame({name: pd.Series(cells, dtype=object) for name, cells in columns.items()})
    table = table.reindex(list(dict.fromkeys(key for cells in columns.values() for key in cells))).fillna(0)
    caption = (
        "Wait runs from the request to leaving the pickup, so it includes the walk there. Times are those of rides."
    )
    return Plot("totals", "Totals", caption, table.rename_axis(" ").reset_index())


def _by_hour(run: StoredRun) -> pd.DataFrame:
    trips = run.trips.assign(hour=run.trips.time // 3600)
    rides = trips[trips.outcome == "ride"].groupby("hour")
    routes = run.routes
    riders = riders_on_the_way(routes)
    legs = routes.assign(
        hour=(routes.arrival - routes.drive / 2) // 3600,  # that of the drive's middle
        carried=riders * routes.drive,
        empty_meters=routes.meters.where(riders == 0, 0),
    )
    drives = legs[legs.drive > 0].groupby("hour")[["carried", "drive", "meters", "empty_meters"]].sum()
    columns = {
        "requests": trips.groupby("hour").size(),
        "served (%)": (trips.outcome != "unserved").groupby(trips.hour).mean() * 100,
        "mean wait (min)": rides.wait.mean() / 60,
        "95th percentile of wait (min)": rides.wait.quantile(0.95) / 60,
        "mean trip (min)": rides.trip.mean() / 60,
        "95th percentile of trip (min)": rides.trip.quantile(0.95) / 60,
        "occupancy (riders)": drives.carried / drives.drive,
        "distance driven (km)": drives.meters / 1000,
        "distance empty (km)": drives.empty_meters / 1000,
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


def _square_around(points: Floats) -> dict[str, tuple[float, float]]:
    """Limits for the axes, with a small margin."""
    low = points.min(axis=0)
    high = points.max(axis=0)
    east, north = (low + high) / 2
    reach = max(0.1, 0.53 * (high - low).max())
    return {"xlim": (east - reach, east + reach), "ylim": (north - reach, north + reach)}


def demand_map(runs: Runs) -> Plot:
    figure, axes = panels(2 * len(runs), 5.5, 5.2, across=2)
    free_axes = iter(axes)
    counts = {name: place_counts(run) for name, run in runs.items()}
    for name, run in runs.items():
        places = counts[name]
        points = flat_meters(run.instance.lat, run.instance.lon) / 1000
        streets = points[streets_of(run.instance)]
        used = points[node_rows(run.instance, places.node)]
        limits = _square_around(used if len(used) > _FEW_PLACES else points)
        layers = {
            "origins and destinations": places.origins + places.destinations,
            "meeting points used": places.pickups + places.dropoffs,
        }
        most = max(layer.to_numpy().max(initial=1) for layer in layers.values())
        area_of_one = min(4, 120 / most)  # in square points, so that no dot passes 120
        for (title, layer), colour in zip(layers.items(), (SERIES[0], SERIES[5]), strict=True):
            one = next(free_axes)
            one.add_collection(LineCollection(list(streets), colors="#b8b8b8", linewidths=0.35, rasterized=True))
            one.scatter(
                *used.T, s=layer * area_of_one, color=colour, alpha=0.55, linewidths=0, rasterized=True, zorder=2
            )
            one.set(title=f"{name}: {title}", aspect="equal", xlabel="km east", ylabel="km north", **limits)
            one.grid(visible=False)
    numbers = pd.concat([places.assign(run=name) for name, places in counts.items()])
    return Plot(
        "map", "Demand and meeting points", "A dot's area grows with the number of requests there.", numbers, figure
    )


def sweep_plots(frame: pd.DataFrame) -> Iterator[Plot]:
    """Service against fleet size, or else against a setting or scenario, where a sweep varies one of them."""
    frame = frame[frame.status == "ok"].drop_duplicates(["instance_hash", "settings_hash"])
    if len(frame) < 2 or "service" not in frame:
        return
    runs = [row.dropna().to_dict() for _, row in frame.iterrows()]
    settings = pd.DataFrame(map(choices_of, runs), index=frame.index)
    settings = settings.astype({name: str for name in settings if settings[name].dtype == object})  # numbers and words
    numbers = (
        frame[["instance", "requests", "vehicles"]]
        .join(settings)
        .join(pd.DataFrame(frame.service.tolist(), frame.index))
    )
    varied = [name for name in ("vehicles", *settings) if numbers.groupby("instance")[name].nunique().max() > 1]
    if not varied:
        return
    along, *others = varied

    def name_of_line(row: pd.Series) -> str:
        return ", ".join([row.instance, *(f"{key} {row[key]}".removesuffix(".0") for key in others)])

    lines = numbers[["instance", *others]].apply(name_of_line, axis=1)
    shown = "share_served", "mean_wait_seconds", "p95_wait_seconds", "mean_trip_seconds", "driven_km", "occupancy"
    figure, axes = panels(len(shown), 3.9, 2.7, across=3)
    for one, key in zip(axes, shown, strict=True):
        title, factor = FIGURES[key]
        values = numbers[key].astype(float) * factor
        sns.lineplot(
            x=numbers[along],
            y=values,
            hue=lines.rename(""),
            palette=series_colours(lines),
            marker="o",
            errorbar=None,
            ax=one,
        )
        one.set(title=title, ylabel="", ylim=(0, 1.08 * np.fmax(values.max(), 1)))
    shared_legend(figure, axes)
    yield Plot("service", f"Service against {along}", "Times are those of rides.", numbers, figure)
