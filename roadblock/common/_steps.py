"""The results of steps of work, kept by their inputs."""

from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


class StepCache:
    """Keeps the last few results of each step. It is for one thread at a time.

    Inputs are compared with `==`: settings by value, and the results of other steps by identity.

    >>> cache = StepCache()
    >>> cache.run(list, "ab") is cache.run(list, "ab")
    True
    """

    def __init__(self) -> None:
        self._kept: dict[object, list[tuple[object, Any]]] = {}

    def clear(self) -> None:
        """Let go of all that is kept."""
        self._kept.clear()

    def run(self, step: Callable[..., T], *inputs: object, **context: object) -> T:
        """Return `step(*inputs, **context)`. The context, such as progress, changes no result."""
        return self.get(step, inputs, lambda: step(*inputs, **context))

    def get(self, step: object, inputs: object, work: Callable[[], T], keep: int = 3) -> T:
        """Return what `work` gives, for a step of any name whose result `inputs` decide."""
        kept = self._kept.setdefault(step, [])
        known = next((at for at, (others, _) in enumerate(kept) if others == inputs), None)
        kept.append((inputs, work()) if known is None else kept.pop(known))
        del kept[:-keep]
        result: T = kept[-1][1]
        return result
