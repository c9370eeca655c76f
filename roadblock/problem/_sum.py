"""Several objectives as one."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import vstack

from roadblock.common import FloatArray, IntArray
from roadblock.problem._candidates import Chosen
from roadblock.problem._objective import Cuts, Objective


class WeightedSum:
    """An `Objective`: a sum of submodular functions of the same candidates is submodular."""

    evaluations_per_solve = 1

    def __init__(self, parts: Sequence[tuple[float, Objective]]) -> None:
        self._parts, self.candidates, self.evaluations = parts, parts[0][1].candidates, 0
        self.size = sum(part.size for _, part in parts)
        self.lost = sum(weight * part.lost for weight, part in parts)
        self.noise = sum(weight * part.noise for weight, part in parts)

    def capture(self, chosen: Chosen) -> float:
        self.evaluations += 1
        return sum(weight * part.capture(chosen) for weight, part in self._parts)

    def gains(self, chosen: Chosen) -> FloatArray:
        self.evaluations += 1
        return np.asarray(sum(weight * part.gains(chosen) for weight, part in self._parts))

    @property
    def ceiling(self) -> float:
        return sum(weight * part.ceiling for weight, part in self._parts)

    @property
    def stoppable(self) -> float:
        return sum(weight * part.stoppable for weight, part in self._parts)

    def ceiling_cuts(self) -> Cuts:
        cuts = self._scaled([[part.ceiling_cuts()] for _, part in self._parts])
        group, intercept = (
            np.hstack([getattr(each, name) for each in cuts]) for name in ("group", "intercept")
        )
        return Cuts(group, intercept, vstack([each.slope for each in cuts], format="csr"))

    def cuts(self, chosen: IntArray, amounts: FloatArray) -> list[Cuts]:
        self.evaluations += 1
        return self._scaled([part.cuts(chosen, amounts) for _, part in self._parts])

    def forget(self) -> None:
        for _, part in self._parts:
            part.forget()

    def _scaled(self, cuts: list[list[Cuts]]) -> list[Cuts]:
        """Weigh the cuts of each part, and number its groups after those of the parts before."""
        return [
            Cuts(first + each.group, weight * each.intercept, weight * each.slope)
            for (weight, _), first, own in zip(self._parts, self._first_groups, cuts, strict=False)
            for each in own
        ]

    @cached_property
    def _first_groups(self) -> IntArray:
        return np.cumsum([0, *(len(part.ceiling_cuts().group) for _, part in self._parts)])
