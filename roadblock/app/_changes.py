"""Each edit as a small change to a scenario's keys; and the rules that some keys then follow."""

import copy
import itertools
from dataclasses import replace
from typing import Any

from roadblock.app._document import Document, Keys
from roadblock.app._entries import LISTS, ROLES, Entry, Path, entries_of, entry_named, value_at
from roadblock.app._history import Memory, Step
from roadblock.common import InputError
from roadblock.scenario import Scenario, Sighting, Station, fingerprint, grammar

_RULED: dict[str, Path] = {"budget": ("budget",), "delay": ("response", "delay")}
_USUAL_RADIUS_M, _USUAL_BUDGET = 300, 4


class Change:
    """A step in the making. `keys` are the user's own, without what the rules have put in."""

    def __init__(self, step: Step) -> None:
        self._step, self.memory, self.notices = step, step.memory, list[str]()
        self.keys = copy.deepcopy(step.document.keys)
        self._entries = entries_of(step.document.keys, step.document.scenario)
        for name, value in step.memory.own.items():
            self.put(_RULED[name], value)

    def put(self, path: Path, value: Any) -> None:
        """Set a key, or with None remove it. A place that is written alone becomes a table."""
        holder: Any = self.keys
        for step in path[:-1]:
            if isinstance(step, str) and step not in holder:
                if value is None:
                    return
                holder[step] = {}
            if not isinstance(holder[step], dict | list):
                if path[-1] == "at":
                    holder[step] = value
                    return
                holder[step] = {"at": holder[step]}
            holder = holder[step]
        if value is None:
            holder.pop(path[-1], None)
        else:
            holder[path[-1]] = value

    def set_list(self, path: Path, places: list[Any]) -> None:
        """Set a list of places. One that is emptied goes, and so does a table that held no more."""
        had = value_at(self.keys, path)
        if places or had:
            self.put(path, places or None)
        if had and not self.keys[str(path[0])]:
            del self.keys[str(path[0])]

    def set(self, setting: str, value: Any) -> None:
        """Change one of the page's settings."""
        if setting == "follows_cars":
            self.memory = replace(self.memory, follows_cars=bool(value))
            if not value and "budget" in self.memory.own:  # the number that is shown stays
                self.put(("budget",), self._step.document.keys.get("budget"))
        elif setting == "when":
            self.put(("traffic", "when"), value or None)
            if self.keys.get("traffic") == {}:
                del self.keys["traffic"]
        elif setting == "realistic":
            if bool(value) == (self._step.document.scenario.preset in (None, "basic")):
                self.put(("preset",), "realistic" if value else "basic")
        elif setting == "fleeing":
            if bool(value) != (self._step.document.scenario.preset == "fleeing"):
                self.put(("preset",), "fleeing" if value else "realistic")
        elif setting == "delay" and value is None:
            if self.keys.get("response", {}).keys() - {"delay"}:
                raise InputError("The cars need a delay. Write 0 if they set out at once.")
            self.keys.pop("response", None)
        elif value is None:
            raise InputError("Write a number.")
        elif setting == "budget":
            if self.keys.pop("target", None) is not None:
                self.notices.append("This number takes the place of the scenario's target.")
            self.put(("budget",), value)
            self.memory = replace(self.memory, follows_cars=False, budget_by_hand=None)
        elif setting == "delay":
            self.put(_RULED["delay"], _duration(value))
        else:
            self.put(("roadblocks", setting), value)

    def add(self, role: str, at: str, name: str | None, usual_haven: str) -> None:
        """Add a place: a source to every evader, and a haven to the first."""
        is_spot = _is_spot(at)
        is_named = is_spot and role != "closure"  # which goes by its street
        place: Keys = {"at": at} | ({"name": name or self._free_name(role)} if is_named else {})
        place |= {"cars": 1} if role == "station" else {}
        place |= {"within": _USUAL_RADIUS_M} if role == "zone" and is_spot else {}
        if role in LISTS:
            self.set_list(LISTS[role], [*(value_at(self.keys, LISTS[role]) or []), place])
            return
        evaders = self.keys["evaders"] = self.keys.get("evaders") or [{}]
        for number, evader in enumerate(evaders):
            if role == "source" or not number or not evader.get("havens"):
                evader[f"{role}s"] = [*evader.get(f"{role}s", []), dict(place)]
            if not evader.get("havens"):
                evader["havens"] = [{"at": usual_haven}]
        if "budget" not in self.keys and "target" not in self.keys:
            self.keys["budget"] = _USUAL_BUDGET

    def change(self, wanted: str | None, values: dict[str, Any]) -> None:
        """Set some keys of a place. None removes one."""
        entry = entry_named(self._entries, wanted)
        for path, (key, value) in itertools.product(entry.paths, values.items()):
            if value != entry.values.get(key):
                self.put((*path, key), _duration(value) if key == "after" else value)
        if entry.role == "station":
            now = entry.values | values
            self._rename_in_pins(entry, now.get("name") or now["at"])
        if values.get("after") is not None:
            self._sort_sightings()

    def park(self, spots: list[str]) -> None:
        """Move the cars that were put down singly to some spots, and put down more for the rest."""
        cars = (e for e in self._entries if e.role == "station")
        single = [entry for entry in cars if is_single_car(Station.model_validate(entry.values))]
        for entry, at in zip(single, spots, strict=False):
            self.change(entry.id, {"at": at})
        for at in spots[len(single) :]:
            self.add("station", at, None, "")
            self._entries = entries_of(self.keys, self._step.document.scenario_of(self.keys))

    def remove(self, wanted: str | None) -> None:
        """Remove a place; and an evader who is left with no trip, if another has one."""
        entry = entry_named(self._entries, wanted)
        for *path, index in entry.paths:
            rest = [p for at, p in enumerate(value_at(self.keys, tuple(path))) if at != index]
            if entry.role in LISTS:
                self.set_list(tuple(path), rest)
            else:
                self.put(tuple(path), rest)
        if entry.role == "station":
            self._rename_in_pins(entry, None)
        evaders = self.keys.get("evaders", [])
        whole = [own for own in evaders if own.get("sources") and own.get("havens")]
        if whole and len(whole) < len(evaders):
            gone = (own.get("name", "One driver") for own in evaders if own not in whole)
            self.notices.append(f"{', '.join(gone)}: removed too, having no source or no haven.")
            self.keys["evaders"] = whole

    def release(self) -> None:
        """Let the posts that were only held be planned anew."""
        pins = value_at(self.keys, LISTS["pin"]) or []
        kept = [
            pin for pin in pins if not isinstance(pin, dict) or pin["at"] not in self.memory.held
        ]
        self.set_list(LISTS["pin"], kept)
        self.memory = replace(self.memory, held=[], budget_by_hand=None)

    def made(self) -> Step:
        """Return the step, with the rules applied. Raises `InputError` if it is no scenario."""
        before, (ruled, own) = self._step.document, self.ruled_keys()
        scenario = before.scenario_of(ruled)
        is_same = fingerprint(scenario, None) == fingerprint(before.scenario, None)
        # Stand-ins hide whether there are places at all.
        is_same = is_same and ruled.get("evaders") == before.keys.get("evaders")
        return Step(before if is_same else before.with_keys(ruled), replace(self.memory, own=own))

    def ruled_keys(self) -> tuple[Keys, dict[str, Any]]:
        """Return the keys with the rules applied, and the user's own values that those replace."""
        keys, own = copy.deepcopy(self.keys), {}
        for name, value in self._ruled().items():
            holder, key = value_at(keys, _RULED[name][:-1]), _RULED[name][-1]
            own[name], holder[key] = holder.get(key), value
        return keys, own

    def _ruled(self) -> dict[str, Any]:
        """Return the values that rules put in the place of the user's own."""
        scenario, found = self._timeless(), dict[str, Any]()
        cars = cars_put_down(scenario) if self.memory.follows_cars else 0
        budget = (
            (cars or None) if self.memory.budget_by_hand is None else self.memory.budget_by_hand
        )
        if scenario.target is None and budget not in (None, scenario.budget):
            found["budget"] = budget
        seen = max((self._after(own) or 0 for own in self._sightings), default=0)
        if scenario.response and seen > scenario.response.delay:  # no car can act on it sooner
            found["delay"] = _duration(seen)
        return found

    def _timeless(self) -> Scenario:
        """Return the scenario but for its incident, which the delay may not yet allow."""
        keys = {key: value for key, value in self.keys.items() if key != "incident"}
        return self._step.document.scenario_of(keys)

    @property
    def _sightings(self) -> list[Any]:
        return list(value_at(self.keys, LISTS["sighting"]) or [])

    @staticmethod
    def _after(sighting: Any) -> float | None:
        return Sighting.model_validate(sighting).after

    def _sort_sightings(self) -> None:
        """Put those that have times in order. Any other keeps its place."""
        timed = [own for own in self._sightings if self._after(own) is not None]
        in_order = iter(sorted(timed, key=lambda own: self._after(own) or 0))
        ordered = [own if self._after(own) is None else next(in_order) for own in self._sightings]
        self.put(LISTS["sighting"], ordered)

    def _rename_in_pins(self, car: Entry, name: str | None) -> None:
        old = car.values.get("name", car.values["at"])
        for pin in value_at(self.keys, LISTS["pin"]) or []:
            if isinstance(pin, dict) and pin.get("station") == old:
                pin.update(station=name) if name else pin.pop("station")

    def _free_name(self, role: str) -> str:
        taken = {entry.values.get("name") for entry in self._entries}
        names = (f"{ROLES[role]} {number}" for number in itertools.count(1))
        return next(name for name in names if name not in taken)


def first_memory(document: Document, *, is_new: bool) -> Memory:
    """Return the memory of a document that has just been opened."""
    scenario = document.scenario
    has_costs = scenario.roadblocks.cost != 1 or bool(scenario.roadblocks.devices)
    cars = cars_put_down(scenario)
    return Memory(not has_costs and (scenario.budget == cars if cars else is_new))


def cars_put_down(scenario: Scenario) -> int:
    """Count the cars at single spots. A tag or a file may stand for any number of stations."""
    stations = scenario.response.stations if scenario.response else []
    return sum(station.cars or 0 for station in stations if _is_spot(station.at))


def is_single_car(station: Station) -> bool:
    """Say whether a station is one car at one spot."""
    return station.cars == 1 and _is_spot(station.at)


def _is_spot(at: str) -> bool:
    try:
        form = grammar.parse_place(at)
    except ValueError as error:
        raise InputError(f'"{at}" {error}') from None
    return isinstance(form, grammar.Coordinates | grammar.Corner | grammar.NodeId | grammar.Address)


def _duration(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    return f"{seconds / 60:g} min" if seconds and seconds % 60 == 0 else f"{round(seconds, 3):g} s"
