"""assignments.csv, to and from arrays of decisions."""

from decimal import Decimal, InvalidOperation
from pathlib import Path

import numpy as np
import pandas as pd

from taxishare._formats.numbers import counts
from taxishare._formats.reading import read_table
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance
from taxishare._model.seam import Outcome
from taxishare._model.units import COST_PER_SECOND, Int64s, Texts, format_cost

COLUMNS = ("request", "outcome", "vehicle", "pickup", "dropoff", "pickup_after", "dropoff_after", "cost")
OUTCOMES = np.array([outcome.name.lower() for outcome in Outcome], object)


def ids_at(ids: Texts, rows: Int64s) -> Texts:
    """None for -1, and for whatever else a wrong backend may return."""
    return np.append(ids, np.array([None], object))[np.where((rows >= 0) & (rows < len(ids)), rows, -1)]


def assignments_frame(instance: Instance, decisions: Int64s) -> pd.DataFrame:
    """As it is written: costs are exact text."""
    outcome, vehicle, pickup, dropoff, i, j, cost = decisions.T[: len(COLUMNS) - 1]
    values = (
        instance.request_ids,
        ids_at(OUTCOMES, outcome),
        ids_at(instance.vehicle_ids, vehicle),
        ids_at(instance.node_ids, pickup),
        ids_at(instance.node_ids, dropoff),
        *(pd.arrays.IntegerArray(np.array(place), place < 0) for place in (i, j)),
        np.array([None if value < 0 else format_cost(value) for value in cost.tolist()], object),
    )
    return pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))


def read_assignments(path: Path) -> pd.DataFrame:
    """All columns as text, with numbers in one spelling, so that equal answers compare equal."""
    table = read_table(path, dict.fromkeys(COLUMNS, ())).require(*COLUMNS)
    frame = pd.DataFrame({column: pd.Series(table.texts(column), dtype=object) for column in COLUMNS})
    frame["outcome"] = frame.outcome.str.lower()
    table.refuse(~frame.outcome.isin(OUTCOMES), "outcome", f"is not one of {', '.join(OUTCOMES)}")
    for column in ("pickup_after", "dropoff_after"):
        frame[column] = np.where(table.blank(column), "", counts(table, column, 0, least=0).astype(str))
    costs = []
    for index, text in enumerate(frame.cost):
        try:
            costs.append(text and format_cost(round(Decimal(text.replace(",", ".")) * COST_PER_SECOND)))
        except (InvalidOperation, ValueError, OverflowError):
            raise table.fault(index, "cost", "is not a plain number") from None
    return frame.assign(cost=costs)


def answers_of(frame: pd.DataFrame, instance: Instance, source: object) -> Int64s:
    """The inverse of assignments_frame, for what read_assignments gives."""
    if not np.array_equal(frame.request, instance.request_ids[: len(frame)]):
        raise InputError(f"{source}: its requests are not those of {instance.name}, in dispatch order")
    known = {"outcome": OUTCOMES, "vehicle": instance.vehicle_ids, "pickup": instance.node_ids}
    columns = [pd.Index(known.get(name, instance.node_ids)).get_indexer(frame[name]) for name in COLUMNS[1:5]]
    columns += [[int(text.replace(".", "") or -1) for text in frame[name]] for name in COLUMNS[5:]]
    return np.array(columns, np.int64).T.reshape(-1, len(COLUMNS) - 1)
