"""Checking an argument that a program may pass to the API, and a user may give as a flag."""

from numbers import Integral

from taxishare._model.errors import ArgumentError


def flag(argument: str) -> str:
    return "--" + argument.replace("_", "-")


def wrong_argument(argument: str, complaint: str) -> ArgumentError:
    """An error whose message is the argument's name or flag, followed by the complaint."""
    return ArgumentError(f"{argument} {complaint}", with_flags=f"{flag(argument)} {complaint}")


def whole_number(argument: str, value: object, least: int, most: int | None = None) -> int:
    """Takes NumPy's integers too, and refuses True and 2.0."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    span = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise wrong_argument(argument, f"must be a whole number {span}, not {value!r}")
