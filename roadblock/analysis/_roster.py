"""A roster: a plan for each shift, drawn by lot from the odds of the game."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from roadblock.analysis._assemble import backdrop_of
from roadblock.analysis._cordon import informed_assumptions
from roadblock.analysis._posts import described
from roadblock.analysis._result import Result
from roadblock.analysis._survey import labels_for
from roadblock.common import FloatArray, Progress
from roadblock.informed import Equilibrium, OpenRoute

_STRETCH = 100_000  # rounds of hashing, so that seeds cannot be tried against the shifts seen


@dataclass(frozen=True, eq=False)
class RosterSite:
    """A site that some plan of a roster has."""

    number: int  # from 1, the most frequent first
    frequency: float  # its chance of having a post in any one shift
    shifts: int  # those of this draw in which it has one
    post: dict[str, Any]  # the fields of a `Roadblock` that are not figures


@dataclass(frozen=True, eq=False)
class Shift:
    """One shift of a roster."""

    number: int
    date: date | None
    name: str | None
    plan: int  # into the roster's `plans`
    capture_probability: float  # of the drivers who know nothing


@dataclass(frozen=True, eq=False)
class RosterResult:
    """A roster and its figures. See docs/reference/other-outputs.md."""

    backdrop: Result  # the scenario with no new post: its places, its flows and its remarks
    game_value: float
    upper_bound: float
    informed_probability: float
    uninformed_share: float
    seed: int
    plans: list[list[dict[str, Any]]]  # the posts of each, with their `site`
    odds: list[float]
    sites: list[RosterSite]
    shifts: list[Shift]
    safest_route: OpenRoute | None
    assumptions: list[str]
    warnings: list[str]

    @property
    def capture_probability(self) -> float:
        """The share of uninformed drivers that is stopped, over the shifts that were drawn."""
        return float(np.mean([shift.capture_probability for shift in self.shifts]))


@dataclass(frozen=True)
class Calendar:
    """How many shifts there are, and what each is called."""

    shifts: int
    start: date | None = None
    names: Sequence[str] = ()  # of the shifts of one day

    def shift(self, index: int) -> tuple[int, date | None, str | None]:
        """Return the number, the date and the name of a shift, counting from 0."""
        day, of_day = divmod(index, len(self.names) or 1)
        name = self.names[of_day] if self.names else None
        return index + 1, self.start and self.start + timedelta(day), name


def drawn_plans(odds: FloatArray, seed: int, shifts: int) -> list[int]:
    """Return the plan of each shift. Each lot is independent, and none depends on a library.

    >>> drawn_plans(np.array([0.5, 0.5]), 1, 8) == drawn_plans(np.array([0.5, 0.5]), 1, 9)[:8]
    True
    """
    key = hashlib.pbkdf2_hmac("sha256", str(seed).encode(), b"roadblock roster", _STRETCH)
    lots = (hashlib.sha256(key + str(shift).encode()).digest() for shift in range(1, shifts + 1))
    shares = [int.from_bytes(lot[:6], "big") / 2**48 for lot in lots]
    return [int(each) for each in np.searchsorted(np.cumsum(odds)[:-1], shares, "right")]


def roster_result(
    game: Equilibrium, calendar: Calendar, seed: int, uninformed: float, progress: Progress
) -> RosterResult:
    """Draw the shifts, and describe their posts."""
    problem, model, candidates = game.problem, game.problem.model, game.problem.candidates
    drawn, labels = (
        drawn_plans(game.odds, seed, calendar.shifts),
        labels_for(model.network, model.places),
    )
    captures: dict[int, float] = {}
    for plan in dict.fromkeys(drawn):
        progress(f"Scoring the shifts: {len(captures):,} of {len(set(drawn)):,} plans")
        captures[plan] = problem.capture(game.plans[plan])

    used = sorted({each for plan in game.plans for each in plan})
    posts = {each: described(problem, each, labels, model.threat.flow) for each in used}
    post_at = {int(candidates.site[each]): posts[each] for each in reversed(used)}
    has = np.array([np.isin(list(post_at), candidates.site[plan]) for plan in game.plans])
    frequency, shifts = (game.odds @ has).round(9).clip(max=1), has[drawn].sum(axis=0)
    order = np.argsort(-frequency, kind="stable").tolist()
    sites = {
        list(post_at)[at]: RosterSite(
            number, frequency[at], int(shifts[at]), list(post_at.values())[at]
        )
        for number, at in enumerate(order, 1)
    }
    plans = []
    for chosen in game.plans:
        own = sorted((sites[candidates.site[each]].number, each) for each in chosen)
        plans.append(
            [{"rank": rank, "site": site} | posts[each] for rank, (site, each) in enumerate(own, 1)]
        )

    backdrop = backdrop_of(model)
    return RosterResult(
        backdrop=backdrop,
        game_value=game.value,
        upper_bound=game.upper_bound,
        informed_probability=game.informed,
        uninformed_share=uninformed,
        seed=seed,
        plans=plans,
        odds=game.odds.tolist(),
        sites=list(sites.values()),
        shifts=[Shift(*calendar.shift(at), plan, captures[plan]) for at, plan in enumerate(drawn)],
        safest_route=game.route,
        assumptions=informed_assumptions(model, backdrop.assumptions),
        warnings=[*game.warnings, *backdrop.warnings],
    )
