"""What the dispatcher hands out, as JSON and as text."""

import datetime as dt
import json
from dataclasses import fields, is_dataclass
from typing import Any


def plain(value: Any) -> Any:
    """In the types that JSON has."""
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    if isinstance(value, dt.datetime):
        return value.isoformat()
    return value


def as_json(values: dict[str, Any]) -> str:
    return json.dumps(values, allow_nan=False)


def summary(subject: object, *names: str) -> str:
    """A repr with those of the attributes that apply."""
    values = {name: getattr(subject, name) for name in names}
    shown = ", ".join(f"{name}={value!r}" for name, value in values.items() if value is not None)
    return f"{type(subject).__name__}({shown})"
