"""Names for the array and callback types that every layer uses."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.signedinteger[Any]]
BoolArray = NDArray[np.bool_]

Progress = Callable[[str], None]
"""Told, in a few words, what long work is doing now."""


def silent(message: str) -> None:
    """Report progress to nobody."""
