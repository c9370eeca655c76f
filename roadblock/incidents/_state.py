"""What a log's entries add up to: the news that counts, and where each car is."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from roadblock.incidents._entries import Entry, Fix, Order, Waypoint


class Watch(NamedTuple):
    """A post that was manned. Times are seconds since the start."""

    post: dict[str, Any]
    from_s: float
    until_s: float


@dataclass
class Car:
    """A car as the log has it. One that was sent follows its way, unless it is reported."""

    name: str
    place: str  # where it was last known, or last had new orders
    since_s: float  # when it was there, or will be
    post: dict[str, Any] | None = None
    ready_s: float | None = None  # None if it has been reported, and is not yet timed from there
    way: Sequence[Waypoint] = ()
    told_s: float = 0.0
    is_confirmed: bool = False  # it has said that it is at its post
    is_off: bool = False
    is_called_off: bool = False  # by an operator, whose word a list does not overrule
    reported: str | None = None  # its place in the last report

    def state(self, now_s: float) -> str:
        """Return "off", "free", "sent" or "on post"."""
        if self.is_off or self.post is None:
            return "off" if self.is_off else "free"
        return "on post" if self.ready_s is not None and self.ready_s <= now_s else "sent"

    def next_spot(self, now_s: float, *, by_id: bool = True) -> tuple[str, float]:
        """Return the first place from which it can take new orders, and when it is there."""
        if self.post is None or self.ready_s is None:
            return self.place, max(self.since_s, now_s)
        ahead = [each for each in self.way if each[0] >= now_s and self.ready_s > now_s]
        if not ahead and self.post.get("lat") is not None:
            return f"{self.post['lat']:.7f}, {self.post['lon']:.7f}", now_s
        if not (spots := ahead[:1] or self.way[-1:]):
            return self.place, now_s
        seconds, node, lat, lon = spots[0]
        return f"node:{node}" if by_id or lat is None else f"{lat}, {lon}", max(seconds, now_s)


def counting(entries: Iterable[Entry]) -> list[Entry]:
    """Return the entries that are not struck out.

    `undo` takes the orders since an event with it. Orders that were asked for at some later time,
    as in a drill, give way to the next entry that is earlier.
    """
    live: list[Entry] = []
    for entry in entries:
        while live and live[-1].event == "orders" and live[-1].logged > entry.logged:
            live.pop()
        if entry.event == "undo" and any(each.is_news for each in live):
            while not live.pop().is_news:
                pass
        live.append(entry)
    return live


@dataclass
class State:
    """An incident after some entries that count."""

    began: datetime
    setup_s: float
    by_id: bool  # whether the streets are those that it was started on
    news: list[Entry] = field(default_factory=list)
    cars: dict[str, Car] = field(default_factory=dict)
    past: list[Watch] = field(default_factory=list)  # posts that have been left

    def seconds(self, moment: datetime | None) -> float:
        """Return a time as seconds since the start."""
        assert moment is not None
        return (moment - self.began).total_seconds()

    def of_kind(self, event: str) -> list[Entry]:
        return [entry for entry in self.news if entry.event == event]

    def watches(self, now_s: float) -> list[Watch]:
        """Return every post that has been manned, those that still are among them."""
        manned = (car for car in self.cars.values() if car.state(now_s) == "on post")
        return self.past + [Watch(car.post or {}, car.ready_s or 0, now_s) for car in manned]

    def take(self, entry: Entry) -> None:
        """Follow one entry: its news, and then its orders."""
        self.news.append(entry)
        at_s = max(self.seconds(entry.at or entry.logged), 0)
        for name, fix in entry.positions.items():
            self._report(name, fix, self.seconds(entry.logged) if entry.settings else at_s)
        if (car := self.cars.get(entry.car or "")) and entry.event == "on-post":
            self._arrive(car, at_s)
        gone = [entry.car] if entry.event == "off" else entry.missing
        for car in (self.cars[name] for name in gone if name in self.cars):
            self._leave(car, at_s)
            car.is_off, car.is_called_off = True, entry.event == "off"
        if entry.event == "closed":  # it may lie on any car's way
            for car in (each for each in self.cars.values() if each.state(at_s) == "sent"):
                (car.place, car.since_s), car.ready_s = car.next_spot(at_s, by_id=self.by_id), None
        for order in entry.orders:
            if order.car in self.cars:
                self._obey(self.cars[order.car], order, self.seconds(entry.logged))

    def _report(self, name: str, fix: Fix, at_s: float) -> None:
        car = self.cars.setdefault(name, Car(name, fix.place, at_s))
        car.is_off = car.is_called_off = False
        car.reported, at_s = fix.place, max(at_s, car.told_s)
        if fix.at_post and car.post:
            self._arrive(car, min(car.ready_s or at_s + self.setup_s, at_s + self.setup_s))
            return
        # Unless it said that it was there, it was only supposed to be.
        if car.is_confirmed and car.post and car.ready_s is not None and car.ready_s < at_s:
            self.past.append(Watch(car.post, car.ready_s, at_s))
        car.place, car.since_s, car.ready_s, car.is_confirmed = fix.place, at_s, None, False

    def _arrive(self, car: Car, ready_s: float) -> None:
        if not car.is_confirmed:
            car.ready_s, car.is_confirmed = max(ready_s, car.told_s), True
            car.way = [each for each in car.way if each[0] < ready_s - self.setup_s]

    def _leave(self, car: Car, at_s: float) -> None:
        if car.post and car.ready_s is not None and car.ready_s < at_s:
            self.past.append(Watch(car.post, car.ready_s, at_s))
        car.place, car.since_s = car.next_spot(at_s, by_id=self.by_id)
        car.post, car.ready_s, car.way, car.is_confirmed = None, None, (), False

    def _obey(self, car: Car, order: Order, now_s: float) -> None:
        if order.told is not None:
            self._leave(car, now_s)
            car.told_s = now_s
        car.post, car.ready_s, car.way = order.post, order.ready_s, order.way
