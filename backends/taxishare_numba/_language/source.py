"""What changes in a kernel's source before Numba sees it.

Its `assert` statements are compiled only with NUMBA_BOUNDSCHECK=1. And some built-in functions and operators become
calls of their replacements, under other names, since Numba lets nothing else be called `range`.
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

_REPLACED = "replaced_"  # before the name of a replacement


def _code_within(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _code_within(constant)


class _Rewriter(ast.NodeTransformer):
    def __init__(self, path: Path, replaced: tuple[str, ...]) -> None:
        self._path = path
        self._replaced = replaced

    def visit_Assert(self, node: ast.Assert) -> ast.AST:
        """Compiled code has no traceback, so the message must tell the place."""
        place = f"{self._path.parent.name}/{self._path.name}:{node.lineno}"
        node.msg = ast.Constant(f"{place}: {ast.unparse(node.test)}")
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if isinstance(node.func, ast.Name) and node.func.id in self._replaced:
            node.func.id = _REPLACED + node.func.id
        return self.generic_visit(node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        operator = type(node.op).__name__
        if operator not in self._replaced:
            return node
        call = ast.Call(ast.Name(_REPLACED + operator, ast.Load()), [node.left, node.right], keywords=[])
        return ast.copy_location(call, node)


@cache
def _recompile(module: ModuleType, replaced: tuple[str, ...]) -> dict[tuple[str, int], CodeType]:
    """The bytecode of a module's functions, by name and first line."""
    path = Path(inspect.getfile(module))
    tree = ast.fix_missing_locations(_Rewriter(path, replaced).visit(ast.parse(inspect.getsource(module))))
    level = 0 if CHECKED else 1  # as in `python -O`, 1 drops assertions
    code = compile(tree, path, "exec", dont_inherit=True, optimize=level)
    return {(inner.co_name, inner.co_firstlineno): inner for inner in _code_within(code)}


def as_compiled(function: Callable[..., Any], replacements: Mapping[str, object]) -> Callable[..., Any]:
    """With its assertions only if they are checked, and with these replacements."""
    module = inspect.getmodule(function)
    assert module is not None
    code = _recompile(module, tuple(replacements))[function.__code__.co_name, function.__code__.co_firstlineno]
    names = {_REPLACED + name: replacement for name, replacement in replacements.items()}
    return FunctionType(code, function.__globals__ | names, closure=function.__closure__)
