"""Sweeps and reports."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from taxishare._formats.atomic import check_writable
from taxishare._formats.stored import SWEEP, read_stored
from taxishare._model.arguments import whole_number, wrong_argument
from taxishare._model.instance import Instance
from taxishare._simulation.headline import USUAL_SHARE
from taxishare._simulation.run import Run

_WAIT_SECONDS = 120  # for a scheduler's first worker


def _as_in_a_file(value: Any, loaded: dict[str, Instance]) -> Any:
    """In the types that TOML has. Each instance goes into `loaded`, and is named by its key there."""
    if isinstance(value, Instance):
        key = f"<instance {id(value)}>"
        loaded[key] = value
        return key
    if isinstance(value, PathLike):
        return str(Path(value))
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return {str(key): _as_in_a_file(inner, loaded) for key, inner in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray | pd.Series):
        return [_as_in_a_file(inner, loaded) for inner in value]
    return value


def sweep(
    grid: str | Path | Mapping[str, Any], out: str | Path, *, scheduler: str | None = None, timeout: int = 60
) -> pd.DataFrame:
    """Do what `taxishare sweep` does, and return the table of sweep.csv. A run that failed has a `status` that says so.

    Args:
        grid: A sweep's TOML file, or a dict with its keys, as in `{"instance": town, "fleet": range(10, 90, 10)}`. In
            a dict, an instance may be an `Instance`, and paths count from the working folder.
        out: Where the results go. A sweep resumes from what is there.
        scheduler: The address of a Dask scheduler to run on. None runs on this machine.
        timeout: A backend that makes no progress for so many seconds has hung.

    Raises:
        InputError: The grid is wrong. Nothing has run then.
    """
    from taxishare._reports.timings import tidy
    from taxishare._sweeps import sweep as sweeping
    from taxishare._sweeps.grid import plan_of, read_grid

    patience = whole_number("timeout", timeout, least=1)
    check_writable(Path(out), (SWEEP, "sweep.csv"))
    if isinstance(grid, Mapping):
        loaded: dict[str, Instance] = {}
        plan = plan_of(_as_in_a_file(grid, loaded), Path(), loaded)
    elif isinstance(grid, str | PathLike):
        plan = read_grid(Path(grid))
    else:
        raise wrong_argument("grid", f"must be a file's path or a dict, not a {type(grid).__name__}")
    sweeping.sweep(plan, Path(out), scheduler, _WAIT_SECONDS, patience)
    records = read_stored(Path(out, SWEEP), "sweep")["runs"]
    return sweeping.sweep_table(records, tidy(records))


def _checked_result(result: object) -> Path | Run:
    if isinstance(result, Run):
        return result
    if isinstance(result, str | PathLike):
        return Path(result)
    raise wrong_argument("results", f"must be runs or the paths of results, not a {type(result).__name__}")


def report(
    results: str | Path | Run | Sequence[str | Path | Run] | Mapping[str, str | Path | Run],
    out: str | Path,
    *,
    vehicle: str | None = None,
    share: float = USUAL_SHARE,
    speed: bool | None = None,
) -> Path:
    """Do what `taxishare report` does, and return the path of the page.

    Args:
        results: A `Run`, or the folder of a run, sweep or comparison; a list of such; or a dict of them by name.
        out: Where the page, plots and GeoJSON go.
        vehicle: The id of the vehicle whose day the map shows first. None takes the busiest.
        share: A sweep's page opens with the smallest fleet with which this share of requests rides.
        speed: Whether to show the dispatcher's own speed. None shows it only where setups were raced.

    Raises:
        InputError: An argument is wrong, or there is nothing to draw. A damaged result is logged and skipped.
    """
    from taxishare._reports.page import PAGE
    from taxishare._reports.report import Wishes, write_report

    if isinstance(share, bool) or not isinstance(share, Real) or not 0 < float(share) <= 1:
        raise wrong_argument("share", f"must be above 0 and at most 1, as in 0.95, not {share!r}")
    names = None
    if isinstance(results, Mapping):
        names = [str(name) for name in results]
        given: Iterable[object] = results.values()
    else:
        given = results if isinstance(results, Iterable) and not isinstance(results, str | pd.DataFrame) else [results]
    wishes = Wishes(None if vehicle is None else str(vehicle), float(share), speed)
    write_report([_checked_result(result) for result in given], Path(out), wishes, names=names)
    return Path(out, PAGE)
