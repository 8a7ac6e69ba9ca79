"""asv's stored results, as a table and as plots across commits."""

import ast
import logging
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import pandas as pd
import seaborn as sns

from taxishare._formats.stored import read_json
from taxishare._model.errors import InputError
from taxishare._model.seam import PHASES
from taxishare._reports.figures import Plot, backend_colours, panels, shared_legend

log = logging.getLogger("taxishare")

_COLUMNS = ["machine", "commit", "date", "metric", "parameters", "version", "value"]
SIMULATION_PARAMETERS = ["instance", "backend", "algorithm", "threads", "radius"]


def read_asv_file(path: Path) -> pd.DataFrame:
    """A row for each benchmark and combination of parameters. One that failed or was skipped has no value."""
    content, rows = read_json(path), []
    try:
        about = path.parent.name, str(content["commit_hash"]), int(content["date"])
        for name, cells in content["results"].items():
            result = dict(zip(content["result_columns"], cells, strict=False))
            combinations = list(product(*(map(ast.literal_eval, values) for values in result.get("params") or [])))
            metric = name.rsplit(".", 1)[-1].removeprefix("track_")
            for parameters, value in zip(combinations, result["result"] or [None] * len(combinations), strict=True):
                rows.append((*about, metric, parameters, result.get("version"), value))
        return pd.DataFrame(rows, columns=_COLUMNS).astype({"value": float})
    except (KeyError, TypeError, ValueError, AttributeError, SyntaxError) as error:
        raise InputError(f"{path}: not an asv result ({error!r})") from None


def asv_files(folder: Path) -> list[Path]:
    """In asv's results folder, or in one machine's part of it."""
    machines = [path.parent for pattern in ("machine.json", "*/machine.json") for path in folder.glob(pattern)]
    return sorted(path for machine in machines for path in machine.glob("*.json") if path.name != "machine.json")


def read_history(files: list[Path]) -> pd.DataFrame:
    frames = []
    for path in files:
        try:
            frames.append(read_asv_file(path))
        except InputError as error:
            log.warning("skipped %s", error)
    return pd.concat(frames).sort_values("date", kind="stable") if frames else pd.DataFrame(columns=_COLUMNS)


def _across_commits(name: str, title: str, caption: str, numbers: pd.DataFrame, by: list[str], style: str) -> Plot:
    groups = list(numbers.groupby(by, sort=False))
    figure, axes = panels(len(groups), 5, 3, across=2)
    for one, (key, rows) in zip(axes, groups, strict=True):
        commits = list(numbers.commit[numbers.machine == rows.machine.iloc[0]].unique())
        rows = rows.assign(position=rows.commit.map(commits.index))
        colours = backend_colours(rows.backend)
        sns.lineplot(
            rows,
            x="position",
            y="value",
            hue="backend",
            style=style,
            palette=colours,
            markers=True,
            errorbar=None,
            ax=one,
        )
        step = -(-len(commits) // 6)
        one.set_xticks(range(0, len(commits), step), [commit[:7] for commit in commits[::step]])
        one.set(
            title=", ".join(map(str, key)), xlabel="commit", ylabel="µs a request", ylim=(0, 1.1 * rows.value.max())
        )
    shared_legend(figure, axes)
    return Plot(name, title, caption, numbers.drop(columns="walk"), figure)


def history_plots(history: pd.DataFrame) -> Iterator[Plot]:
    times = history[history.metric.isin(["total", *PHASES])].dropna(subset="value")
    times = times[times.parameters.map(len) == len(SIMULATION_PARAMETERS)]
    if times.empty:
        return
    times = times[times.version == times.groupby("metric").version.transform("last")].reset_index(drop=True)
    times = times.drop(columns="parameters").join(
        pd.DataFrame(times.parameters.tolist(), columns=SIMULATION_PARAMETERS)
    )
    times["walk"] = times.radius.map("{} s".format)
    by = ["machine", "instance", "algorithm", "walk"]
    caption = "Each commit is timed in a sitting of its own, so the machine's drift shows too."
    yield _across_commits("history", "History across commits", caption, times[times.metric == "total"], by, "threads")
    latest = times[times.machine == times.machine.iloc[-1]]
    phases = latest[(latest.metric != "total") & (latest.threads == 1) & (latest.radius == latest.radius.min())]
    phases = phases[phases.instance == phases.instance.iloc[0]] if len(phases) else phases
    if len(phases):
        caption = (
            f"On one thread: {phases.instance.iloc[0]} at radius {phases.walk.iloc[0]}, on {phases.machine.iloc[0]}."
        )
        phases = phases.sort_values("metric", key=lambda metric: metric.map(PHASES.index), kind="stable")
        yield _across_commits("history-phases", "History by phase", caption, phases, ["metric", "algorithm"], "threads")
