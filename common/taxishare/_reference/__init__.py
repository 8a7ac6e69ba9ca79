"""The backend `reference`: the model, searched exhaustively."""

from taxishare._model.options import Offer, Options
from taxishare._model.seam import Problem
from taxishare._reference.search import Reference


def offers() -> dict[str, Offer]:
    return {"exhaustive": Offer(takes_routes=True, takes_bookings=True)}


def threading_layer() -> str:
    return "none"


def engine(problem: Problem, options: Options) -> Reference:
    return Reference(problem)
