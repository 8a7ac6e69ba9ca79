"""asv's stored results, as a table and as plots across commits."""

import ast
import logging
import math
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from taxishare._formats.stored import read_json
from taxishare._model.errors import InputError
from taxishare._model.seam import PHASES
from taxishare._racing.builds import git
from taxishare._reports.figures import Plot, backend_colours, panels, shared_legend

log = logging.getLogger("taxishare")

_COLUMNS = ["machine", "commit", "date", "metric", "parameters", "version", "value"]
_MOST_TICKS = 6
SIMULATION_PARAMETERS = ["instance", "backend", "algorithm", "threads", "radius"]


def read_asv_file(path: Path) -> pd.DataFrame:
    """A row for each benchmark and combination of parameters. One that failed or was skipped has no value."""
    content = read_json(path)
    rows = []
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


def _positions_in_git(commits: set[str], folders: list[Path]) -> dict[str, int]:
    """Each commit's place in the history of the first clone, around one of these folders, that has any of them."""
    for folder in folders:
        history = (git(folder, "rev-list", "--topo-order", "--reverse", "HEAD", "--branches") or "").split()
        if not commits.isdisjoint(history):
            return {commit: position for position, commit in enumerate(history)}
    return {}


def read_history(files: list[Path]) -> pd.DataFrame:
    """In the order of the commits. asv stores only their author's dates, which a rebase leaves out of order.

    A commit that git doesn't know follows the one before it by date.
    """
    frames = []
    for path in files:
        try:
            frames.append(read_asv_file(path))
        except InputError as error:
            log.warning("skipped %s", error)
    if not frames:
        return pd.DataFrame(columns=_COLUMNS)
    history = pd.concat(frames, ignore_index=True).sort_values("date", kind="stable")
    positions = _positions_in_git(set(history.commit), [files[0].parent, Path()])
    order = history.commit.map(positions).astype(float).ffill().fillna(-1)
    return history.loc[order.sort_values(kind="stable").index]


def _across_commits(numbers: pd.DataFrame, by: list[str], unit: str) -> Figure:
    import seaborn as sns  # slow, and most pages have no history

    groups = list(numbers.groupby(by, sort=False))
    figure, axes = panels(len(groups), 5, 3, across=2)
    for one, (key, rows) in zip(axes, groups, strict=True):
        same_machine = numbers[numbers.machine == rows.machine.iloc[0]]
        commits = list(same_machine.sort_index().commit.unique())
        sns.lineplot(
            rows.assign(position=rows.commit.map(commits.index)),
            x="position",
            y="value",
            hue="backend",
            style="threads",
            palette=backend_colours(rows.backend),
            markers=True,
            errorbar=None,
            ax=one,
        )
        step = math.ceil(len(commits) / _MOST_TICKS)
        one.set_xticks(range(0, len(commits), step), [commit[:7] for commit in commits[::step]])
        one.set(title=", ".join(map(str, key)), xlabel="commit", ylabel=unit, ylim=(0, 1.1 * rows.value.max()))
    shared_legend(figure, axes)
    return figure


def _series(history: pd.DataFrame, prefix: str) -> pd.DataFrame:
    """The total's and the phases' figures of the latest version, with a column for each parameter."""
    names = {f"{prefix}{name}": name for name in ("total", *PHASES)}
    times = history[history.metric.isin(names)].dropna(subset="value")
    times = times[times.parameters.map(len) == len(SIMULATION_PARAMETERS)]
    times = times[times.version == times.groupby("metric").version.transform("last")].reset_index(drop=True)
    parameters = pd.DataFrame(times.parameters.tolist(), columns=SIMULATION_PARAMETERS)
    times = times.drop(columns="parameters").join(parameters)
    return times.assign(metric=times.metric.map(names), walk=times.radius.map("{} s".format))


def _plots(times: pd.DataFrame, name: str, title: str, unit: str, caption: str) -> Iterator[Plot]:
    if times.empty:
        return
    totals = times[times.metric == "total"]
    figure = _across_commits(totals, ["machine", "instance", "algorithm", "walk"], unit)
    yield Plot(name, f"{title} across commits", caption, totals.drop(columns="walk"), figure)

    latest = times[times.machine == times.machine.iloc[-1]]
    phases = latest[(latest.metric != "total") & (latest.threads == 1) & (latest.radius == latest.radius.min())]
    if phases.empty:
        return
    first = phases.iloc[0]
    phases = phases[phases.instance == first.instance]
    phases = phases.sort_values("metric", key=lambda metric: metric.map(PHASES.index), kind="stable")
    caption = f"On one thread: {first.instance} at radius {first.walk}, on {first.machine}."
    figure = _across_commits(phases, ["metric", "algorithm"], unit)
    yield Plot(f"{name}-phases", f"{title} by phase", caption, phases.drop(columns="walk"), figure)


def history_plots(history: pd.DataFrame) -> Iterator[Plot]:
    if history.empty:
        return
    caption = "Each commit took turns with the first release's tbb, so the machine's drift doesn't move these ratios."
    unit = "time ÷ the first release's"
    yield from _plots(_series(history, "relative_"), "history-steady", "Steady history", unit, caption)
    caption = "Each commit is timed in a sitting of its own, so the machine's drift shows too."
    yield from _plots(_series(history, ""), "history", "History", "µs a request", caption)
