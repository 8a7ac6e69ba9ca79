"""Reading the columns of an array by name."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray


def columns(row_type: Callable[..., object], rows: NDArray[Any]) -> Any:
    """A named tuple of views, one for each column, as in `columns(Vehicle, instance.vehicles).end`."""
    return row_type(*rows.T)
