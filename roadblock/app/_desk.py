"""Plans, scores and searches on one network. It keeps a few cases, and nothing of any client's."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from time import monotonic
from typing import Any, TypeVar

import numpy as np

from roadblock.analysis import Result
from roadblock.app import _requests as requests
from roadblock.app._finder import Finder
from roadblock.common import InputError, IntArray, Progress, RoadblockError, StepCache, silent
from roadblock.files import digest_of, temporary_folder
from roadblock.network import Labels, SpatialIndex, geometry_of, metres_from
from roadblock.places import Forms, SavedPlan
from roadblock.planning import Case
from roadblock.readers import load_network
from roadblock.report import save
from roadblock.report.content import how_sure, out_of_reach, plain, plan_document
from roadblock.report.html import drawing, on_streets, shown_streets
from roadblock.scenario import Scenario, fingerprint
from roadblock.solve import Search

T = TypeVar("T")
_MOST_GAINS = 3000
_MORE_STREETS = 4
_NEAR_M = 100.0


class Abandoned(RoadblockError):
    """Nobody is waiting for the answer any more."""


class Watch:
    """Ends the work of a request, between two steps, once it is abandoned or takes too long."""

    def __init__(self) -> None:
        self._is_abandoned, self._deadline = threading.Event(), np.inf

    def do(self, work: Callable[[], T], is_abandoned: threading.Event) -> T:
        """Run the work of one request."""
        self._is_abandoned, self._deadline = is_abandoned, monotonic() + requests.MAX_SECONDS
        self.check_in("Starting")
        return work()

    def check_in(self, doing: str) -> None:
        """Take the progress of the work."""
        if self._is_abandoned.is_set():
            raise Abandoned("The request was abandoned.")
        if monotonic() > self._deadline:
            raise InputError(
                f"This takes over {requests.MAX_SECONDS} s, which is the app's limit. "
                "Save the scenario, and run `roadblock plan`."
            )


@dataclass
class _Kept:
    case: Case
    best: Result | None = None
    is_plain: bool = False  # its posts have their ranks for numbers


class Desk:
    """For scenarios that have the network of `base`, from one thread at a time."""

    def __init__(self, base: Scenario, watch: Watch, progress: Progress = silent) -> None:
        self.base, self.network, self._watch = base, load_network(base, progress=progress), watch
        if self.network.geometry is None:
            raise InputError("This network has no coordinates, so there is no map to plan on.")
        self.finder = Finder(Forms(base, self.network, watch.check_in))
        self._cache = StepCache()
        geometry = geometry_of(self.network)
        self._middle = float(np.median(geometry.lat)), float(np.median(geometry.lon))
        spots = self.finder.spots(base.evaders[0].sources[0].at)
        lat, lon = (spots[0]["lat"], spots[0]["lon"]) if spots else self._middle
        self._nearby, self._labels = SpatialIndex(self.network), Labels(self.network)
        near = self._nearby.streets_in_box((lon, lat) * 2, 3000)
        self.streets: IntArray = shown_streets(self.network, near, _MORE_STREETS)

    @cached_property
    def usual_haven(self) -> str:
        """Anywhere far enough, at a distance that suits the map."""
        away_m = float(np.median(metres_from(self.network, *self._middle)))
        return f"beyond:{min(max(round(away_m / 500) / 2, 0.5), 5):g} km"

    def street_at(self, lat: float, lon: float) -> str | None:
        """Return the label of the nearest street, if one is near."""
        found = self._nearby.nearest_street(lat, lon, _NEAR_M)
        return found and self._labels.street(int(self.network.street_arc[found[0]]))

    def best(
        self, scenario: Scenario, numbered: Callable[[Result], list[int]] | None = None
    ) -> Result:
        """Return a scenario's plan, with its posts `numbered` as for `Case.plan`."""
        kept = self._kept(scenario)
        if kept.best:
            ranks = [post.rank for post in kept.best.roadblocks]
            if (ranks == numbered(kept.best)) if numbered else kept.is_plain:
                return kept.best
        kept.best, kept.is_plain = kept.case.plan(Search(), numbered=numbered), not numbered
        return kept.best

    def figure(self, scenario: Scenario) -> float:
        """Return the capture probability of a scenario's plan."""
        return (self._kept(scenario).best or self.best(scenario)).capture_probability

    def scored(self, scenario: Scenario, posts: Sequence[requests.Post], *, snap: bool) -> Result:
        """Return what `evaluate` does, with no stress tests."""
        case = self.case(scenario)
        return case.evaluate(read_posts(case, posts, snap=snap), stress=False)

    def capture(self, scenario: Scenario, posts: Sequence[requests.Post], *, snap: bool) -> float:
        """Return the figure of `scored` alone."""
        case = self.case(scenario)
        return case.scorer.capture(read_posts(case, posts, snap=snap))

    def gains(self, scenario: Scenario, posts: Sequence[requests.Post]) -> dict[str, Any]:
        """Return what one more post would add at each site."""
        case = self.case(scenario)
        found = case.scorer.gains(read_posts(case, posts, snap=True))
        rows = np.column_stack([found.points[:, ::-1].round(7), found.gains.round(5)])
        return {"sites": rows[:_MOST_GAINS].tolist(), "has_car": found.has_car}

    def described(self, result: Result, *, view: bool) -> dict[str, Any]:
        """Return the content of plan.json; with `view`, also what the page draws."""
        document = plan_document(result)
        if view:
            self._watch.check_in("Drawing")
            own = {"too_late": out_of_reach(result), "how_sure": how_sure(result)}
            document["view"] = on_streets(drawing(result), self.streets) | plain(own)
        return document

    def file(self, result: Result, name: str) -> bytes:
        """Return one of the usual files."""
        formats = [name.removeprefix("posts.")] if name.startswith("posts.") else []
        with temporary_folder() as folder:
            copy = replace(result, warnings=list(result.warnings), seconds=dict(result.seconds))
            save(copy, folder, formats=formats, progress=self._watch.check_in)
            return (folder / name).read_bytes()

    def case(self, scenario: Scenario) -> Case:
        """Return a scenario's case, which is kept for a while."""
        return self._kept(scenario).case

    def _kept(self, scenario: Scenario) -> _Kept:
        requests.refuse_too_much(scenario)
        case = partial(Case, scenario, self.network, None, self._watch.check_in, self._cache)
        return self._cache.get(Case, fingerprint(scenario, None), lambda: _Kept(case()))


def streets_id(scenario: Scenario) -> str:
    """Return what is the same for all scenarios that can share a desk, and so a page."""
    return digest_of(fingerprint(scenario, {"network", "map"}))


def read_posts(case: Case, posts: Sequence[requests.Post], *, snap: bool) -> SavedPlan:
    """With `snap`, a post that was not planned moves along its street to where a site has one."""
    requests.refuse_past("roadblocks", sum(not post.fixed for post in posts), requests.MAX_BUDGET)
    plan = case.read_plan({"roadblocks": [post.model_dump() for post in posts]})
    moved = [
        replace(post, position=replace(post.position, is_exact=False))
        if snap and not post.unmoved
        else post
        for post in plan.posts
    ]
    return replace(plan, posts=moved)
