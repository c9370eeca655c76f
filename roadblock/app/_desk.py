"""The work behind each route. It keeps a few cases, and nothing that belongs to one page."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from time import monotonic
from typing import Any, TypeVar

import numpy as np

from roadblock._case import Case
from roadblock._errors import InputError, RoadblockError
from roadblock._types import IntArray, Progress, silent
from roadblock.analysis import Result
from roadblock.app import _requests as requests
from roadblock.app._document import Document
from roadblock.files import printable, temporary_folder
from roadblock.network import SpatialIndex, geometry_of, metres_from
from roadblock.places import Forms, SavedPlan, spot_of
from roadblock.readers import load_network
from roadblock.report import save
from roadblock.report.content import out_of_reach, plain, plan_document
from roadblock.report.html import drawing, on_streets, shown_streets
from roadblock.scenario import fingerprint, grammar
from roadblock.solve import Search

T = TypeVar("T")
_KEPT_CASES = 3
_MOST_FOUND, _MOST_GAINS = 1000, 3000
_MORE_STREETS = 4


class Abandoned(RoadblockError):
    """Nobody is waiting for the answer any more."""


@dataclass
class _Kept:
    case: Case
    best: Result | None = None


class Desk:
    """Answers requests on one network, from one thread at a time."""

    def __init__(self, document: Document, progress: Progress = silent) -> None:
        self.document, self.network = document, load_network(document.base, progress=progress)
        if self.network.geometry is None:
            raise InputError("This network has no coordinates, so there is no map to plan on.")
        self._forms = Forms(document.base, self.network, self._check_in)
        self._kept: dict[str, _Kept] = {}
        self._is_abandoned, self._deadline = threading.Event(), np.inf
        geometry = geometry_of(self.network)
        centre = float(np.median(geometry.lat)), float(np.median(geometry.lon))
        if not document.keys.get("evaders"):
            document.keys = _blank(document.keys, metres_from(self.network, *centre))
        elif spots := self._spots(document.base.evaders[0].sources[0].at):
            centre = spots[0]["lat"], spots[0]["lon"]
        near = SpatialIndex(self.network).streets_in_box((centre[1], centre[0]) * 2, 3000)
        self.streets: IntArray = shown_streets(self.network, near, _MORE_STREETS)

    def do(self, work: Callable[[], T], is_abandoned: threading.Event) -> T:
        """Run the work of one request, until it is abandoned or past the limit on time."""
        self._is_abandoned, self._deadline = is_abandoned, monotonic() + requests.MAX_SECONDS
        self._check_in("Starting")
        return work()

    def plan(self, body: requests.Plan) -> dict[str, Any]:
        """Return the content of plan.json."""
        return self._answer(self._best(body.scenario), view=body.view)

    def evaluate(self, body: requests.Evaluate) -> dict[str, Any]:
        """Return that of `evaluate`, with no stress tests; or, if `brief`, only its figure."""
        case = self._case(body.scenario).case
        plan = _read(case, body.posts, snap=body.snap)
        if body.brief:
            return {"capture_probability": case.capture(plan)}
        return self._answer(case.evaluate(plan, stress=False), view=body.view)

    def gains(self, body: requests.Gains) -> dict[str, Any]:
        """Return what one more post would add at each site."""
        case = self._case(body.scenario).case
        found = case.gains(_read(case, body.posts, snap=True))
        rows = np.column_stack([found.points[:, ::-1].round(7), found.gains.round(5)])
        return {"sites": rows[:_MOST_GAINS].tolist(), "has_car": found.has_car}

    def find(self, body: requests.Find) -> dict[str, Any]:
        """Return where a place is, or each of those that it stands for."""
        try:
            form = grammar.parse_place(body.place)
        except ValueError as error:
            raise InputError(f'"{body.place}" {error}') from None
        self.document.permit(form)
        self._forms.warnings, self._forms.matched = [], []
        matches = self._forms.matches(form, f'"{body.place}"')
        spots = [(match.name, *spot_of(self.network, match)) for match in matches[:_MOST_FOUND]]
        return {
            "count": len(matches),
            "matches": [{"name": n and printable(n), "lat": y, "lon": x} for n, y, x in spots],
            "warnings": self._forms.matched + self._forms.warnings,
        }

    def save(self, body: requests.Save) -> dict[str, Any]:
        """Write the scenario."""
        return self.document.save(body.scenario, body.version, as_copy=body.as_copy)

    def export(self, body: requests.Export) -> bytes:
        """Return one of the usual files."""
        if body.file == "scenario.toml":
            return self.document.text(body.scenario).encode()
        if body.posts is None:
            result = self._best(body.scenario)
        else:
            case = self._case(body.scenario).case
            result = case.evaluate(_read(case, body.posts, snap=False), stress=False)
        formats = [body.file.removeprefix("posts.")] if body.file.startswith("posts.") else []
        with temporary_folder() as folder:
            copy = replace(result, warnings=list(result.warnings), seconds=dict(result.seconds))
            save(copy, folder, formats=formats, progress=self._check_in)
            return (folder / body.file).read_bytes()

    def _spots(self, place: str) -> list[dict[str, Any]]:
        try:
            return list(self.find(requests.Find(place=place[:500]))["matches"])
        except InputError:  # the page tells of it, beside the map
            return []

    def _check_in(self, doing: str) -> None:
        if self._is_abandoned.is_set():
            raise Abandoned("The request was abandoned.")
        if monotonic() > self._deadline:
            raise InputError(
                f"This takes over {requests.MAX_SECONDS} s, which is the app's limit. "
                "Save the scenario, and run `roadblock plan`."
            )

    def _best(self, keys: dict[str, Any]) -> Result:
        kept = self._case(keys)
        kept.best = kept.best or kept.case.plan(Search())
        return kept.best

    def _case(self, keys: dict[str, Any]) -> _Kept:
        scenario = self.document.scenario(keys)
        requests.refuse_too_much(scenario)
        key, routes = fingerprint(scenario, None), fingerprint(scenario, {"evaders", "incident"})
        if key not in self._kept:
            cases = [kept.case for kept in self._kept.values()]
            alike = [c for c in cases if fingerprint(c.scenario, {"evaders", "incident"}) == routes]
            earlier = (alike or cases)[-1] if cases else None
            self._kept[key] = _Kept(Case(scenario, self.network, None, self._check_in, earlier))
        self._kept[key] = self._kept.pop(key)
        if len(self._kept) > _KEPT_CASES:
            del self._kept[next(iter(self._kept))]
        return self._kept[key]

    def _answer(self, result: Result, *, view: bool) -> dict[str, Any]:
        document = plan_document(result)
        if view:
            self._check_in("Drawing")
            own = {"too_late": out_of_reach(result)}
            document["view"] = on_streets(drawing(result), self.streets) | plain(own)
        return document


def _read(case: Case, posts: list[requests.Post], *, snap: bool) -> SavedPlan:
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


def _blank(keys: dict[str, Any], away_m: np.ndarray) -> dict[str, Any]:
    """Return a scenario that lacks only its source, with a distance that suits the map."""
    km = min(max(round(float(np.median(away_m)) / 500) / 2, 0.5), 5)
    evader = {"sources": [], "havens": [{"at": f"beyond:{km:g} km"}]}
    goal = {} if "target" in keys else {"budget": 4}
    return {"preset": "realistic", "response": {"delay": 120}} | goal | keys | {"evaders": [evader]}
