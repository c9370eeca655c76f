"""The two answers to a driver who knows: a cordon, and a roster."""

import math
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from roadblock.analysis import Calendar, Choice, Result, RosterResult, roster_result, with_cordon
from roadblock.common import MAX_SHIFTS, InputError
from roadblock.informed import (
    Cordoned,
    cordon,
    equilibrium,
)
from roadblock.model import Model
from roadblock.planning._case import Case
from roadblock.planning._for_him import against_him, choice_for_him, require_budget
from roadblock.solve import CORDON_TIME_LIMIT

_SEED_BITS = 53  # every reader of JSON keeps so many exactly


@dataclass(frozen=True)
class CordonRequest:
    """What `roadblock cordon` is asked, beside its scenario."""

    outside_m: float = 0.0
    time_limit: float = CORDON_TIME_LIMIT

    def __post_init__(self) -> None:
        _refuse_negative("--outside", self.outside_m)
        _refuse_negative("--time-limit", self.time_limit)

    def result(self, case: Case) -> Result:
        """Return the cordon as a plan."""
        if self.outside_m and case.network.geometry is None:
            raise InputError("--outside needs a map, and this network has no coordinates.")
        found: list[Cordoned] = []

        def choose(model: Model) -> Choice:
            found.append(own := cordon(model, self.outside_m, self.time_limit, case.progress))
            return choice_for_him(own.problem, own.chosen, "cordon", own.warnings)

        result = against_him(*case.result(choose), case.progress)
        settings = {"outside_m": self.outside_m, "time_limit": self.time_limit}
        return replace(with_cordon(result, found[0]), scenario=case.scenario, settings=settings)


@dataclass(frozen=True)
class RosterRequest:
    """What `roadblock roster` is asked, beside its scenario."""

    shifts: int | None = None  # by default, a week's
    seed: int | None = None
    uninformed: float = 0.0
    start: date | None = None
    names: Sequence[str] = ()
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if self.shifts is not None and not 1 <= self.shifts <= MAX_SHIFTS:
            raise InputError(f"--shifts is {self.shifts:,}. Ask for 1 to {MAX_SHIFTS:,}.")
        if not 0 <= self.uninformed <= 1:
            raise InputError(f'--uninformed is {self.uninformed:g}. Give a share, such as "30%".')
        if not all(self.names) or len(set(self.names)) < len(self.names):
            raise InputError('--names needs a name of its own for each shift: "Early,Late,Night".')
        if self.start and (date.max - self.start).days < MAX_SHIFTS:
            raise InputError(f"--start is {self.start}. Give the date of the first shift.")
        _refuse_negative("--seed", self.seed or 0)
        _refuse_negative("--time-limit", self.time_limit or 0)

    def result(self, case: Case) -> RosterResult:
        """Solve the game, and draw the shifts."""
        require_budget(case.scenario, "A roster")
        game = equilibrium(case.model, self.uninformed, self.time_limit, case.progress)
        shifts = self.shifts or min(7 * (len(self.names) or 1), MAX_SHIFTS)
        seed = secret_seed() if self.seed is None else self.seed
        calendar = Calendar(shifts, self.start, self.names)
        return roster_result(game, calendar, seed, self.uninformed, case.progress)


def secret_seed() -> int:
    """Return a seed from the system's randomness."""
    return secrets.randbits(_SEED_BITS)


def _refuse_negative(flag: str, value: float) -> None:
    if value < 0 or (isinstance(value, float) and math.isnan(value)):
        raise InputError(f"{flag} is {value}. Give 0 or more.")
