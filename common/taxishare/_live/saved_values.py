"""Reading the values of a saved state, each with its type and range checked."""

from typing import Any, TypeVar

from taxishare._model.errors import InputError
from taxishare._model.units import MAX_TICKS, Bools

_Value = TypeVar("_Value")


class Saved:
    """One object of the file. `where` names the file, and the way to the object."""

    def __init__(self, values: object, where: str) -> None:
        self._where = where
        if not isinstance(values, dict):
            raise self.fault("it is not an object")
        self._values: dict[str, Any] = values

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self._where}: damaged: {cause}")

    def has(self, name: str) -> bool:
        return self._values.get(name) is not None

    def value(self, name: str, kind: type[_Value]) -> _Value:
        value = self._values.get(name)
        if type(value) is not kind:
            raise self.fault(f"{name} is missing, or no {kind.__name__}")
        return value

    def whole(self, name: str, least: int, most: int) -> int:
        number = self.value(name, int)
        if not least <= number <= most:
            raise self.fault(f"{name} {number} is not from {least:,} to {most:,}")
        return number

    def ticks(self, name: str, least: int = 0) -> int:
        return self.whole(name, least, MAX_TICKS)

    def node(self, name: str, among: Bools) -> int:
        row = self.whole(name, 0, len(among) - 1)
        if not among[row]:
            raise self.fault(f"{name} {row} is not a car node")
        return row

    def part(self, name: str) -> "Saved":
        return Saved(self._values.get(name), f"{self._where}, {name}")

    def parts(self, name: str) -> list["Saved"]:
        return [Saved(item, f"{self._where}, {name}[{index}]") for index, item in enumerate(self.value(name, list))]
