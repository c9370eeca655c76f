"""Posts that are set by hand, as pins; and the number that each post keeps while it stands."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

from roadblock.analysis import Result, Roadblock
from roadblock.app._changes import Change
from roadblock.app._document import Keys
from roadblock.app._entries import LISTS, value_at
from roadblock.common import InputError
from roadblock.network import UNMOVED_M, great_circle_m

Numbers = Sequence[tuple[float, float, int]]


def numbering(known: Numbers) -> Callable[[Result], list[int]]:
    """Return what gives a post the number that is known at its spot, or else the first free one."""

    def numbered(result: Result) -> list[int]:
        kept: list[int | None] = []
        for post in result.roadblocks:
            here = (n for lat, lon, n in known if is_at(post, lat, lon) and n not in kept)
            kept.append(next(here, None))
        free = (number for number in itertools.count(1) if number not in kept)
        return [number or next(free) for number in kept]

    return numbered


def numbers_of(posts: Sequence[Roadblock]) -> list[tuple[float, float, int]]:
    """Return where each number stands."""
    return [(post.lat or 0.0, post.lon or 0.0, post.rank) for post in posts]


def is_at(post: Roadblock, lat: float | None, lon: float | None) -> bool:
    """Say whether a post stands at a spot."""
    spots = ((post.lon or 0, post.lat or 0), (lon or 0, lat or 0))
    return bool(great_circle_m(*spots) <= UNMOVED_M)


class Pins:
    """Changes the pins of a step, whose plan is `result`.

    A plan that was changed by hand must come out of its file just as it is shown. So the other
    posts get pins too, which are remembered as only holding them.
    """

    def __init__(self, change: Change, result: Result) -> None:
        self._change, self._result = change, result
        self._pins = list(value_at(change.keys, LISTS["pin"]) or [])
        self._held = list(change.memory.held)

    def post(self, number: int | None) -> Roadblock:
        """Return the post that an edit is for."""
        for post in self._result.roadblocks:
            if post.rank == number and not post.fixed:
                return post
        raise InputError(f"There is no post {number} any more, so nothing was changed.")

    def pin(self, post: Roadblock, *, is_on: bool) -> None:
        """Pin a post where it stands, or let it go."""
        if (index := self._result.pins.get(post.rank)) is not None:
            self._let_go(index)
            if not is_on:
                del self._pins[index]
        elif is_on:
            self._pins.append(_pin_for(post))
        self._write()

    def move(self, old: Roadblock | None, new: Roadblock, cost: float) -> None:
        """Put a post in the place of another, or add it. `cost` is then that of them all."""
        self.hold(but=old)
        if old is None or (index := self._result.pins.get(old.rank)) is None:
            self._pins.append(_pin_for(new))
        else:
            self._let_go(index)
            own = self._pins[index] if isinstance(self._pins[index], dict) else {}
            self._pins[index] = own | _pin_for(new)
        change, standing = self._change, [p for p in self._result.roadblocks if p is not old]
        numbers = numbers_of([*standing, *([replace(new, rank=old.rank)] if old else [])])
        by_hand = None if change.memory.budget_by_hand is None else cost
        budget = self._result.scenario.budget
        if by_hand is None and budget is not None and cost > budget:
            change.set("budget", cost)
        change.memory = replace(change.memory, numbers=numbers, budget_by_hand=by_hand)
        self._write()

    def remove(self, post: Roadblock) -> None:
        """Take a post away, and put none in its place."""
        if self._result.scenario.target is not None:
            raise InputError(
                "This scenario has a target, so a post that is removed would come back. "
                "Write a number under Roadblocks first."
            )
        self.hold(but=post)
        self.pin(post, is_on=False)
        cost = round(self._result.cost - post.cost, 9)
        self._change.memory = replace(self._change.memory, budget_by_hand=cost)

    def hold(self, but: Roadblock | None) -> None:
        """Hold each post that has no pin."""
        for post in self._result.roadblocks:
            if not (post.fixed or post is but or post.rank in self._result.pins):
                self._pins.append(pin := _pin_for(post))
                self._held.append(pin["at"])
        self._write()

    def _let_go(self, index: int) -> None:
        at = self._result.scenario.roadblocks.pinned[index].at
        self._held = [each for each in self._held if each != at]

    def _write(self) -> None:
        self._change.set_list(LISTS["pin"], list(self._pins))
        self._change.memory = replace(self._change.memory, held=list(self._held))


def _pin_for(post: Roadblock) -> Keys:
    keys = {"at": f"{post.lat:.7f}, {post.lon:.7f}", "station": post.station, "device": post.device}
    return {key: value for key, value in keys.items() if value is not None}
