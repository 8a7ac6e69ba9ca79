"""The look that all plots share, and their files."""

import base64
import io
import math
import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
import pandas as pd
from matplotlib.figure import Figure, SubFigure

from taxishare._formats.atomic import atomic_file
from taxishare._formats.writing import write_csv

# Okabe and Ito's colours, which readers with any kind of colour blindness can tell apart.
_BACKENDS = {"tbb": "#0072B2", "cython": "#E69F00", "numba": "#009E73", "KaRRi": "#777777", "reference": "#000000"}
_SPARE = ("#CC79A7", "#D55E00", "#56B4E9", "#F0E442")
# Paul Tol's muted scheme, for all that is not a backend.
SERIES = ("#332288", "#CC6677", "#44AA99", "#DDCC77", "#88CCEE", "#882255", "#117733", "#999933", "#AA4499")


def backend_colours(backends: Any) -> dict[str, str]:
    """A backend has the same colour in every plot."""
    return {name: _BACKENDS.get(name) or _SPARE[zlib.crc32(name.encode()) % len(_SPARE)] for name in backends}


def series_colours(names: Any) -> dict[Any, str]:
    return {name: SERIES[index % len(SERIES)] for index, name in enumerate(dict.fromkeys(names))}


def style() -> Any:
    """A context for drawing and saving. Users' text is never read as a formula."""
    ours = {"text.parse_math": False, "svg.hashsalt": "taxishare", "axes.spines.top": False, "axes.spines.right": False}
    sizes = dict.fromkeys(("font.size", "axes.labelsize", "axes.titlesize"), 11)
    sizes |= dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), 10)
    lines = {"axes.linewidth": 1, "lines.linewidth": 1.2, "patch.edgecolor": "white", "patch.force_edgecolor": True}
    lines |= {"lines.markeredgewidth": 1, "lines.markersize": 4.8, "patch.linewidth": 0.8}
    # Matplotlib has seaborn's look too, and spares a planner's page the seconds that seaborn takes to import.
    return matplotlib.style.context(["default", "seaborn-v0_8-whitegrid", "seaborn-v0_8-paper", ours | sizes | lines])


def panels(count: int, width: float, height: float, across: int = 1, **shared: Any) -> tuple[Figure, list[Any]]:
    across = min(across, count)
    down = math.ceil(count / across)
    figure = Figure(figsize=(width * across, height * down), layout="constrained")
    axes = list(figure.subplots(down, across, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def plain_log_axis(axis: Any) -> None:
    axis.set_major_formatter(lambda value, position: f"{value:g}")
    axis.set_minor_formatter(lambda value, position: "")


def shared_legend(figure: Figure | SubFigure, axes: list[Any]) -> None:
    entries: dict[str, Any] = {}
    for one in axes:
        handles, labels = one.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        if one.get_legend():
            one.get_legend().remove()
    if entries:
        figure.legend(list(entries.values()), list(entries), loc="outside right upper", frameon=False)


class Chart(Figure):
    """A small figure with few marks, which the page takes as SVG."""


@dataclass(frozen=True)
class Plot:
    """A plot, or with no figure a table."""

    name: str
    title: str
    caption: str
    numbers: pd.DataFrame
    figure: Figure | None = None

    def save(self, folder: Path) -> str | None:
        """Returns the picture as a data URL."""
        write_csv(self.numbers, folder / f"{self.name}.csv")
        if self.figure is None:
            return None
        is_chart = isinstance(self.figure, Chart)
        picture = io.BytesIO()
        dpi = min(200 if is_chart else 130, 30_000 / self.figure.get_figheight())
        self.figure.savefig(picture, format="png", dpi=dpi)
        self.figure.set_layout_engine("none")  # it is laid out now
        with atomic_file(folder / f"{self.name}.png") as file:
            file.write(picture.getvalue())
        drawing = io.BytesIO()
        # As text, a run's name can use any script that the reader's fonts have.
        with mpl.rc_context({"svg.fonttype": "none"} if is_chart else {}):
            self.figure.savefig(drawing, format="svg", dpi=130, metadata={"Date": None})
        with atomic_file(folder / f"{self.name}.svg") as file:
            file.write(drawing.getvalue())
        kind, shown = ("svg+xml", drawing) if is_chart else ("png", picture)
        return f"data:image/{kind};base64,{base64.b64encode(shown.getvalue()).decode()}"


def file_name(text: str) -> str:
    return re.sub(r"[^\w.+-]+", "-", text).strip("-.")[:80] or "run"
