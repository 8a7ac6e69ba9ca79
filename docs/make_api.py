"""Writes api.md from the docstrings of the public names: python docs/make_api.py"""

from collections.abc import Iterator
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import griffe

PAGE = Path(__file__).with_name("api.md")
_SOURCES = Path(__file__).parents[1] / "common"
_HEAD = """# API reference

[Python](python.md) shows the names of `taxishare` in use, and [Backends](backends.md) those of `taxishare.backend`.
All other names are private. `python docs/make_api.py` writes this page from the docstrings.
"""
_ONLY_PUBLIC = {"Graph": (), "Instance": ("tables",)}  # their other methods are private
_WIDEST_SIGNATURE = 100
_TABLES = {
    griffe.DocstringSectionKind.parameters: "parameter",
    griffe.DocstringSectionKind.attributes: "name",
}


@cache
def public_objects() -> dict[str, list[Any]]:
    """For each public module: itself, and then its classes and functions."""
    package = griffe.load("taxishare", search_paths=[_SOURCES], docstring_parser="google", allow_inspection=False)
    objects = {}
    for module in (package, package["backend"]):
        members = [module[name] for name in import_module(module.path).__all__]
        objects[module.path] = [module, *(member for member in members if not member.is_attribute)]
    return objects


def public_members(one: Any) -> list[Any]:
    """A class's methods and properties."""
    if not one.is_class:
        return []
    if one.name in _ONLY_PUBLIC:
        return [one[name] for name in _ONLY_PUBLIC[one.name]]
    members = (member for name, member in one.members.items() if not name.startswith("_"))
    return [member for member in members if member.is_function or "property" in member.labels]


def parameters_of(one: Any) -> list[Any]:
    """Those of a function, or of a class whose docstring describes how to build it."""
    kinds = {section.kind for section in one.docstring.parsed}
    if one.is_function or (one.is_class and griffe.DocstringSectionKind.parameters in kinds):
        return [parameter for parameter in one.parameters if parameter.name not in ("self", "cls")]
    return []


def _default_of(parameter: Any) -> object:
    """A field of `Settings` is declared by a call whose first argument is its default."""
    default = parameter.default
    return default.arguments[0] if isinstance(default, griffe.ExprCall) else default


def _signature(one: Any) -> str:
    words = []
    for parameter in parameters_of(one):
        if parameter.kind == griffe.ParameterKind.keyword_only and "*" not in words:
            words.append("*")
        if parameter.kind == griffe.ParameterKind.var_keyword:
            words.append(f"**{parameter.name}: {parameter.annotation}")
            continue
        default = "" if parameter.default is None else f" = {_default_of(parameter)}"
        words.append(f"{parameter.name}: {parameter.annotation}{default}")
    returns = f" -> {one.returns}" if one.is_function else ""
    line = f"{one.name}({', '.join(words)}){returns}"
    if len(line) <= _WIDEST_SIGNATURE:
        return line
    return "\n".join([f"{one.name}(", *(f"    {word}," for word in words), f"){returns}"])


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _paragraphs(one: Any) -> Iterator[str]:
    if one.is_function or parameters_of(one):
        yield f"```text\n{_signature(one)}\n```"
    for section in one.docstring.parsed:
        if section.kind in _TABLES:
            rows = [f"| `{item.name}` | {_one_line(item.description)} |" for item in section.value]
            yield "\n".join([f"| {_TABLES[section.kind]} | meaning |", "| --- | --- |", *rows])
        elif section.kind == griffe.DocstringSectionKind.raises:
            yield "\n".join(f"- Raises `{item.annotation}`: {_one_line(item.description)}" for item in section.value)
        else:
            yield section.value


def page() -> str:
    parts = [_HEAD.strip()]
    for path, (module, *members) in public_objects().items():
        parts += [f"## `{path}`", *_paragraphs(module)]
        for member in members:
            parts += [f"### `{member.name}`", *_paragraphs(member)]
            for method in public_members(member):
                parts += [f"#### `{member.name}.{method.name}`", *_paragraphs(method)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page())
