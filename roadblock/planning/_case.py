"""A scenario, prepared once for any number of searches, scores and small changes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

from roadblock.analysis import Result, assemble, shortfalls
from roadblock.common import MAX_SIMULATED, NOISE, Cancelled, InputError, Progress, never, silent
from roadblock.model import Model, build_candidates, build_model, nearest_candidates
from roadblock.network import Network
from roadblock.places import Locator, Places
from roadblock.planning._pins import round_the_pins
from roadblock.problem import Objective
from roadblock.readers import load_network
from roadblock.scenario import Scenario, Station, fingerprint, is_sampled, origin_of
from roadblock.solve import Search, Solution, reach, solve

if TYPE_CHECKING:
    from roadblock.analysis import Scorer, SiteGains
    from roadblock.places import Post, SavedPlan
    from roadblock.trips import Recording

_TARGET_RETRIES = 3


class Case:
    """A scenario with its network, places and factorised chains, each worked out when needed.

    `revised` gives the case of a changed scenario, and keeps all that the change leaves as it was.
    A case is for one thread at a time, and so are those revised from it.
    """

    def __init__(
        self,
        scenario: Scenario,
        network: Network,
        places: Places | None = None,
        progress: Progress = silent,
        earlier: "Case | None" = None,
    ) -> None:
        self.scenario, self.network, self._progress = scenario, network, progress
        self._locator: Locator = Locator(
            scenario, network, progress, earlier._locator if earlier else None
        )
        self.places = places or self._locator.places()
        self._load_seconds = 0.0
        self._graph: object | None = earlier._graph if earlier else None
        self._earlier_model: Model | None = (
            (earlier._model or earlier._earlier_model) if earlier else None
        )
        self._model: Model | None = None

    @classmethod
    def load(
        cls, scenario: Scenario, *, graph: object | None = None, progress: Progress = silent
    ) -> "Case":
        """Read a scenario's network, or take an OSMnx `graph` in its place, and find its places."""
        start = perf_counter()
        case = cls(scenario, load_network(scenario, graph=graph, progress=progress), None, progress)
        case._load_seconds, case._graph = perf_counter() - start, graph
        return case

    def revised(self, scenario: Scenario) -> "Case":
        """Return the case of another scenario. Files that both name are not read again.

        A new budget, delay or car keeps the chains and their factorisations. So does a new rule
        for sites, unless it moves a post along its street.
        """
        if fingerprint(scenario, {"network"}) != fingerprint(self.scenario, {"network"}):
            return Case.load(scenario, graph=self._graph, progress=self._progress)
        return Case(scenario, self.network, None, self._progress, self)

    @property
    def model(self) -> Model:
        """The evaders' chains, the sites and the clock."""
        if self._model is None:
            parts = self.scenario, self.network, self.places
            self._model = build_model(*parts, self._progress, self._earlier_model)
            self._earlier_model = None
        return self._model

    def leaves_out(self, station: Station, where: str) -> str | None:
        """Return why a car cannot set out from a place, or None if it can."""
        return self._locator.objection(station, where)

    def plan(
        self,
        search: Search,
        *,
        start: Sequence["Post"] = (),
        cancelled: Cancelled = never,
        numbered: Callable[[Result], list[int]] | None = None,
    ) -> Result:
        """Place the roadblocks.

        Args:
            search: The method, and when it may stop.
            start: The posts of a plan to start from; see `solve`.
            cancelled: Once it is true, the search ends with its best plan so far.
            numbered: Gives each roadblock of a plan the number that it is to have, for its rank.
        """
        require_goal(self.scenario)
        if search.method == "paper-mip" and is_sampled(self.scenario):
            raise InputError(
                f"{origin_of(self.scenario)}: the method paper-mip needs exact chains, and this "
                "scenario is planned on drawn getaways. Use the method exact, or the basic preset."
            )
        began, model, budget = perf_counter(), self.model, self.scenario.budget
        labelled = build_candidates(model, budget, idle_sites=search.method == "paper-basic")
        objective = model.objective(labelled.candidates)
        modelled = perf_counter()
        warnings: list[str] = []

        def find(among: Objective, spent: float) -> Solution:
            if budget is None:
                return self._reach(among, search, first, cancelled)
            left = max(budget - spent, 0)
            return solve(among, left, search, self._progress, start=first, cancelled=cancelled)

        if len(model.pinned):
            first: list[int] = []
            solution = round_the_pins(model, labelled, objective, find, warnings)
        else:
            first = nearest_candidates(model, labelled, start)
            solution = find(objective, 0)
            if budget is not None and search.method == "best" and not (first or solution.stopped):
                self._scorer.take_bound(budget, len(labelled.candidates), solution.upper_bound)
        seconds = self._seconds(began, modelled)
        self._progress("Working out each roadblock's part")
        assembled = partial(
            assemble,
            model,
            labelled,
            objective,
            method=search.method,
            budget=labelled.candidates.spent(solution.chosen) if budget is None else budget,
            stoppable=objective.stoppable,
            warnings=warnings + shortfalls(model, objective, solution),
        )
        result = assembled(solution)
        if numbered and (ranks := numbered(result)) != [post.rank for post in result.roadblocks]:
            chosen = [own for _, own in sorted(zip(ranks, solution.chosen, strict=True))]
            result = assembled(replace(solution, chosen=chosen), ranks=sorted(ranks))
        settings = {"gap": search.gap, "time_limit": search.time_limit} if search.proves else {}
        return replace(result, seconds=seconds, settings=settings)

    def _reach(
        self, objective: Objective, search: Search, start: list[int], cancelled: Cancelled
    ) -> Solution:
        aim = goal = self.scenario.target or 0
        solution = reach(objective, aim, search, self._progress, start=start, cancelled=cancelled)
        for _ in range(_TARGET_RETRIES if self.model.getaways else 0):
            # A plan does a little better on the routes that it was chosen on than on fresh ones.
            short = goal - self.model.capture(objective.candidates, solution.chosen)
            if short <= NOISE or solution.value < aim - 1e-9:
                break
            aim = min(solution.value + short, 1.0)
            solution = reach(objective, aim, search, self._progress, cancelled=cancelled)
        return solution

    def read_plan(
        self, plan: Mapping[str, Any] | str | PathLike[str], layer: str | None = None
    ) -> "SavedPlan":
        """Find the posts of a plan: the content of plan.json, or a file, with the layer to read."""
        from roadblock.places import PostReader, SavedPlan

        reader = PostReader(self._locator)
        if isinstance(plan, Mapping):
            posts = reader.from_document(plan, "plan")
        else:
            posts = reader.from_file(Path(plan), layer)
        return SavedPlan(posts, reader.warnings, reader.record)

    def evaluate(
        self,
        plan: "SavedPlan",
        *,
        simulate: int = 0,
        seed: int = 0,
        stress: bool = True,
        trips: "Recording | None" = None,
        on_score: Callable[[Result], object] = lambda result: None,
    ) -> Result:
        """Score a plan that already exists, beside the best of its cost.

        Args:
            plan: From `read_plan`.
            simulate: How many getaways to drive against it with a true clock.
            seed: Of that simulation.
            stress: Whether to run the stress tests, which take most of the time.
            trips: Recorded trips to score it on as well.
            on_score: Given the result as it stands just before the stress tests.
        """
        from roadblock.analysis import simulated, stressed

        began, model = perf_counter(), self.model
        modelled = perf_counter()
        if trips is not None:  # first, so that a mistake in them is told before the long work
            from roadblock.analysis import recorded, recorded_getaways

            driven = recorded_getaways(model, trips, self._progress)
        result, model, candidates, chosen = self._scorer.score(plan)
        if trips is not None:
            on_record = recorded(model, candidates, chosen, *driven, result.warnings)
            result = replace(result, recorded=on_record)
            result.assumptions.extend(trips.notes)
        if stress and model.places.sightings:
            result.assumptions.append(
                "Stress tests start at the source, so none is run after a sighting or a heading."
            )
        elif stress:
            on_score(replace(result, seconds=self._seconds(began, modelled)))
            try:
                result = replace(result, stress=stressed(model, candidates, chosen, self._progress))
            except MemoryError:
                result.warnings.append(
                    "The stress tests ran out of memory, and the score stands without them. "
                    "To skip them, add --no-stress."
                )
        if simulate:
            found = simulated(
                model, candidates, chosen, runs=simulate, seed=seed, progress=self._progress
            )
            result = replace(result, simulation=found)
        return replace(result, seconds=self._seconds(began, modelled))

    def capture(self, plan: "SavedPlan") -> float:
        """Return the capture probability that `evaluate` gives, and spend no time on the rest."""
        return self._scorer.capture(plan)

    def gains(self, plan: "SavedPlan") -> "SiteGains":
        """Return what one more post would add to a plan, at each site where that is anything."""
        return self._scorer.gains(plan)

    @cached_property
    def _scorer(self) -> "Scorer":
        from roadblock.analysis import Scorer

        return Scorer(self.model, self._progress)

    def _seconds(self, began: float, modelled: float) -> dict[str, float]:
        return {
            "load": self._load_seconds,
            "model": modelled - began,
            "solve": perf_counter() - modelled,
        }


def require_goal(scenario: Scenario) -> None:
    """Refuse a scenario that gives a search nothing to stop at."""
    if scenario.budget is None and scenario.target is None:
        raise InputError(
            f"{origin_of(scenario)}: there is no budget. Say how many roadblocks there are "
            '(budget = 6, or --budget 6), or what they must achieve (target = "90%", or --target).'
        )


def check_simulation(runs: int, seed: int) -> None:
    """Refuse a simulation that cannot be run, before any long work."""
    if not 0 <= runs <= MAX_SIMULATED:
        raise InputError(f"simulate is {runs:,}. Ask for 0 to {MAX_SIMULATED:,} getaways.")
    if seed < 0:
        raise InputError(f"seed is {seed}. Give a whole number of 0 or more.")
