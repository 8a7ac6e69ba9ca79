"""What changes in a kernel's source before Numba sees it.

Its `assert` statements are compiled only with NUMBA_BOUNDSCHECK=1. And some built-in functions are replaced, under
other names, since Numba lets nothing else be called `range`.
"""

import ast
import inspect
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba

CHECKED = bool(numba.config.BOUNDSCHECK)

_REPLACED = "replaced_"  # before the name of a built-in function


def _code_within(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _code_within(constant)


@cache
def _recompile(module: ModuleType, replaced: tuple[str, ...]) -> dict[tuple[str, int], CodeType]:
    """The bytecode of a module's functions, by name and first line."""
    path = Path(inspect.getfile(module))
    tree = ast.parse(inspect.getsource(module))
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in replaced:
            node.func.id = _REPLACED + node.func.id
        if isinstance(node, ast.Assert) and CHECKED:  # compiled code has no traceback, so the message tells the place
            message = f"{path.parent.name}/{path.name}:{node.lineno}: {ast.unparse(node.test)}"
            node.msg = ast.copy_location(ast.Constant(message), node)
    level = 0 if CHECKED else 1  # as in `python -O`, 1 drops assertions
    code = compile(tree, path, "exec", dont_inherit=True, optimize=level)
    return {(inner.co_name, inner.co_firstlineno): inner for inner in _code_within(code)}


def as_compiled(function: Callable[..., Any], builtins: Mapping[str, object]) -> Callable[..., Any]:
    """With its assertions only if they are checked, and with these in place of Python's built-in functions."""
    module = inspect.getmodule(function)
    assert module is not None
    code = _recompile(module, tuple(builtins))[function.__code__.co_name, function.__code__.co_firstlineno]
    names = {_REPLACED + name: replacement for name, replacement in builtins.items()}
    return FunctionType(code, function.__globals__ | names, closure=function.__closure__)
