"""Packages that import what they offer on first use, so that start-up stays quick."""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any


def lazy_exports(package: str) -> Callable[[str], Any]:
    """Return the `__getattr__` that carries out a package's imports under `if TYPE_CHECKING`.

    Those imports are the one list of what it offers, for readers, type checkers and Python alike.
    """

    def attribute(name: str) -> Any:
        if name not in _offers(package):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module, original = _offers(package)[name]
        if module == package:
            return import_module(f"{package}.{original}")
        return getattr(import_module(module), original)

    return attribute


@cache
def _offers(package: str) -> dict[str, tuple[str, str]]:
    """Return the module of each name that a package offers, and what it is called there."""
    source = Path(str(sys.modules[package].__file__)).read_bytes()
    return {
        alias.asname or alias.name: (str(statement.module), alias.name)
        for branch in ast.parse(source).body
        if isinstance(branch, ast.If)
        for statement in branch.body
        if isinstance(statement, ast.ImportFrom)
        for alias in statement.names
    }
