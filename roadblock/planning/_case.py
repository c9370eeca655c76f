"""A scenario, prepared once for any number of searches, scores and small changes."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

from roadblock.analysis import Choice, Result, assemble, changes_since_saved
from roadblock.common import MAX_SIMULATED, InputError, Progress, StepCache, silent
from roadblock.evasion import Getaways, require_chains
from roadblock.model import Model, build_model
from roadblock.network import Network
from roadblock.places import Locator, Places, PostReader, SavedPlan
from roadblock.planning._scorer import Scorer
from roadblock.planning._search import searched
from roadblock.readers import load_network
from roadblock.scenario import Scenario, origin_of
from roadblock.solve import Search

if TYPE_CHECKING:
    from roadblock.trips import Recording


class Case:
    """A scenario with its network and places. Every command and the app plan through one.

    A case is for one thread at a time, and so are those that share its cache.

    Args:
        scenario: What to plan.
        network: Its streets.
        places: Its places, if they have been found already.
        progress: Told what long work is doing.
        cache: That of other cases. Only the steps whose inputs differ from theirs are run.
        known: Getaways to take the place of the scenario's own.
    """

    def __init__(
        self,
        scenario: Scenario,
        network: Network,
        places: Places | None = None,
        progress: Progress = silent,
        cache: StepCache | None = None,
        known: Getaways | None = None,
    ) -> None:
        self.scenario, self.network, self.progress = scenario, network, progress
        self.cache, self._load_seconds, self._known = cache or StepCache(), 0.0, known
        self.locator = Locator(scenario, network, progress, self.cache)
        self.places = places or self.locator.places()

    @classmethod
    def load(
        cls, scenario: Scenario, *, graph: object | None = None, progress: Progress = silent
    ) -> "Case":
        """Read a scenario's network, or take an OSMnx `graph` in its place, and find its places."""
        start = perf_counter()
        case = cls(scenario, load_network(scenario, graph=graph, progress=progress), None, progress)
        case._load_seconds = perf_counter() - start
        return case

    def revised(self, scenario: Scenario) -> "Case":
        """Return the case of another scenario on the same network, sharing this one's cache."""
        return Case(scenario, self.network, None, self.progress, self.cache)

    @cached_property
    def model(self) -> Model:
        """The threat, the sites and the response."""
        inputs = self.scenario, self.network, self.places
        return build_model(*inputs, self.progress, self.cache, self._known)

    @cached_property
    def scorer(self) -> Scorer:
        """Gives a saved plan's figure alone, or what one more post would add to it."""
        return Scorer(self.model, self.progress)

    def result(
        self,
        choose: Callable[[Model], Choice],
        numbered: Callable[[Result], list[int]] | None = None,
    ) -> tuple[Result, Choice]:
        """Run the steps: the model, a choice of posts, and its figures.

        Args:
            choose: Picks the posts. It is all that differs between the commands.
            numbered: Gives each roadblock of a plan the number that it is to have, for its rank.
        """
        began, model = perf_counter(), self.model
        modelled, choice = perf_counter(), choose(model)
        seconds = {"model": modelled - began, "solve": perf_counter() - modelled}
        self.progress("Working out each roadblock's part")
        result = assemble(choice)
        if numbered and (ranks := numbered(result)) != [post.rank for post in result.roadblocks]:
            chosen = [each for _, each in sorted(zip(ranks, choice.solution.chosen, strict=True))]
            choice = replace(choice, solution=replace(choice.solution, chosen=chosen))
            result = assemble(choice, sorted(ranks))
        return replace(result, seconds={"load": self._load_seconds} | seconds), choice

    def plan(self, search: Search, numbered: Callable[[Result], list[int]] | None = None) -> Result:
        """Place the roadblocks by a method. `numbered` is as for `result`."""
        require_goal(self.scenario)
        if search.informed:
            from roadblock.planning._for_him import against_him, pockets_for_him, require_budget

            require_budget(self.scenario, "A plan with --informed")
            chosen = self.result(lambda model: pockets_for_him(model, self.progress))
            return against_him(*chosen, self.progress)
        if search.method == "paper-mip":
            require_chains(self.scenario)
        result, choice = self.result(lambda model: searched(model, search, self.progress), numbered)
        is_plain = not (self.places.pinned or choice.solution.stopped)
        if is_plain and search.method == "best" and self.scenario.budget is not None:
            self.scorer.take_bound(choice)
        settings = {"gap": search.gap, "time_limit": search.time_limit} if search.proves else {}
        return replace(result, settings=settings)

    def capture(self, search: Search) -> float:
        """Return the figure of `plan` alone."""
        choice = searched(self.model, search, self.progress, explains=False)
        return choice.problem.capture(choice.solution.chosen)

    def read_plan(
        self, plan: Mapping[str, Any] | str | PathLike[str], layer: str | None = None
    ) -> SavedPlan:
        """Find the posts of a plan: the content of plan.json, or a file, with the layer to read."""
        reader = PostReader(self.locator)
        if isinstance(plan, Mapping):
            posts = reader.from_document(plan, "plan")
        else:
            posts = reader.from_file(Path(plan), layer)
        return SavedPlan(posts, reader.warnings, reader.record)

    def evaluate(
        self,
        plan: SavedPlan,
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

        if trips is not None:  # first, so that a mistake in them is told before the long work
            from roadblock.analysis import recorded, recorded_getaways

            driven = recorded_getaways(self.model, trips, self.progress)
        result, choice = self.result(lambda _: self.scorer.choice(plan))
        began, problem, chosen = perf_counter(), choice.problem, choice.solution.chosen
        result.warnings.extend(changes_since_saved(result, choice.posts, plan.record))
        result = replace(result, saved_probability=plan.record.capture_probability)
        if trips is not None:
            result = replace(result, recorded=recorded(problem, chosen, *driven, result.warnings))
            result.assumptions.extend(trips.notes)
            if self.model.reaction:
                result.assumptions.append(
                    "The recorded trips are scored as driven, with no reaction."
                )
        if stress and self.places.sightings:
            result.assumptions.append(
                "Stress tests start at the source, so none is run after a sighting or a heading."
            )
        elif stress:
            on_score(result)
            try:
                tests = stressed(problem, chosen, self.progress)
                result = replace(result, stress=tests, open_routes=tests.routes)
            except MemoryError:
                result.warnings.append(
                    "The stress tests ran out of memory, and the score stands without them. "
                    "To skip them, add --no-stress."
                )
        if simulate:
            found = simulated(problem, chosen, runs=simulate, seed=seed, progress=self.progress)
            result = replace(result, simulation=found)
        result.seconds["solve"] += perf_counter() - began
        return result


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
