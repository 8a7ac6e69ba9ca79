"""A kernel's `assert` statements are compiled with NUMBA_BOUNDSCHECK=1, and otherwise never reach Numba."""

import ast
import inspect
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba

CHECKED = bool(numba.config.BOUNDSCHECK)


def _code_within(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _code_within(constant)


@cache
def _recompile(module: ModuleType) -> dict[tuple[str, int], CodeType]:
    """The bytecode of a module's functions, by name and first line."""
    path = Path(inspect.getfile(module))
    tree = ast.parse(inspect.getsource(module))
    if CHECKED:
        for node in ast.walk(tree):
            if isinstance(node, ast.Assert):  # compiled code has no traceback, so the message must tell the place
                message = f"{path.parent.name}/{path.name}:{node.lineno}: {ast.unparse(node.test)}"
                node.msg = ast.copy_location(ast.Constant(message), node)
    level = 0 if CHECKED else 1  # as in `python -O`, 1 drops assertions
    code = compile(tree, path, "exec", dont_inherit=True, optimize=level)
    return {(inner.co_name, inner.co_firstlineno): inner for inner in _code_within(code)}


def with_assertions_if_checked(function: Callable[..., Any]) -> Callable[..., Any]:
    module = inspect.getmodule(function)
    assert module is not None
    code = _recompile(module)[function.__code__.co_name, function.__code__.co_firstlineno]
    return FunctionType(code, function.__globals__, closure=function.__closure__)
