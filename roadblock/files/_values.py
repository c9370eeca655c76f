"""Attribute values as graphs and layers store them: numbers, text, lists, or lists as text."""

import ast
import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from roadblock.common import FloatArray


def as_text(value: object) -> str:
    """Return a value as plain text: "" for a missing one, "7" for 7.0."""
    if isinstance(value, np.ndarray):
        return str(value.tolist())
    if isinstance(value, float | np.floating):
        if math.isnan(value):
            return ""
        return str(int(value)) if float(value).is_integer() else str(value)
    return "" if value is None else str(value).strip()


def as_parts(value: object) -> tuple[str, ...]:
    """Return the values of a simplified edge's parts, sorted, as their order varies by run."""
    if isinstance(value, list | tuple | set | np.ndarray):
        return tuple(sorted(filter(None, map(as_text, value))))
    return _parts_of_text(as_text(value))


def as_numbers(values: Iterable[object]) -> FloatArray:
    """Return values as numbers, with lists summed, and NaN for what is not a finite number."""
    result = np.array([_number(value) for value in values], dtype=np.float64)
    return np.where(np.isfinite(result), result, np.nan)


@lru_cache(maxsize=1 << 14)
def _parts_of_text(value: str) -> tuple[str, ...]:
    if value.startswith("[") and value.endswith("]"):
        try:
            return as_parts(ast.literal_eval(value.replace(", nan", "").replace("[nan,", "[")))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            pass  # a name in brackets
    return () if value in ("", "nan") else (value,)


def _number(value: object) -> float:
    if value is None or (isinstance(value, str) and not value):
        return math.nan
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        try:
            each = [float(part.replace(",", ".")) for part in as_parts(value)]
        except ValueError:
            return math.nan
        return sum(each) if each else math.nan
