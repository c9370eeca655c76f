"""Find every place of a scenario on its network."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from roadblock.common import (
    InputError,
    IntArray,
    Progress,
    StepCache,
    read_value,
    silent,
    written_distance,
)
from roadblock.network import SITE_KINDS, Labels, Network
from roadblock.places._corners import StreetNames
from roadblock.places._entry import Entry, Warnings
from roadblock.places._forms import Forms, Match, around
from roadblock.places._junctions import OffMap
from roadblock.places._landing import Reachability
from roadblock.places._learned import LocalKnowledge, read_learned
from roadblock.places._located import Closed, Located, Places, Role, Seen, SiteMatch, Traffic
from roadblock.places._sightings import SPOT_FORMS, SightingFinder
from roadblock.places._sites import SiteFinder
from roadblock.places._snapper import PlaceSnapper, check_count, distinctly_named
from roadblock.places._surroundings import Surroundings, find_surroundings
from roadblock.places._traffic import on_closed_streets, traffic_of
from roadblock.scenario import (
    At,
    Scenario,
    Sighting,
    Station,
    fingerprint,
    grammar,
    path_in,
    when_of,
    where,
)
from roadblock.traffic import hour_of

PLACE_KEYS: dict[str, Any] = {
    "network": True,
    "evaders": {"__all__": {"sources", "havens", "learned"}},
    "response": {"stations"},
    "roadblocks": {"on", "fixed", "pinned", "exclude", "candidates", "by_site", "clearance"},
    "incident": {"start", "heading", "sightings"},
    "traffic": True,
}
"""The keys of a scenario that decide where its places land, for `fingerprint`."""

_TINY_RING_M = 50
_CAR_OFF_THE_MAP_M = 600.0  # the time that it needs to reach our streets would be a guess
# Other values of `highway`, such as `traffic_signals`, are looked up as tags.
_ROAD_CLASS = re.compile(r"(motorway|trunk|primary|secondary|tertiary)(_link)?|residential|service")


@dataclass(frozen=True)
class _Found:
    """The places of one table of a scenario, and what there is to say of them."""

    places: Any
    warnings: Warnings
    matched: list[str]


def _form(place: At, where: str) -> grammar.Form:
    return read_value(where, grammar.parse_place, place.at)


def _has_no_form(text: str) -> bool:
    try:
        grammar.parse_place(text)
    except ValueError as error:
        return isinstance(error, grammar.NoForm)
    return False


def locate(scenario: Scenario, network: Network, *, progress: Progress = silent) -> Places:
    """Return the junctions and sites that a scenario's places stand for."""
    return Locator(scenario, network, progress).places()


class Locator:
    """Finds the places of one scenario.

    A `cache` lends the indexes of the network, and each list of places that was written alike. The
    files that such a list names are not read again.
    """

    def __init__(
        self,
        scenario: Scenario,
        network: Network,
        progress: Progress,
        cache: StepCache | None = None,
    ) -> None:
        self.scenario, self.network, self._cache = scenario, network, cache or StepCache()
        self.forms, kind = Forms(scenario, network, progress), SITE_KINDS[scenario.roadblocks.on]
        self.forms.names = self._cache.run(StreetNames, network)
        self.finder = self._cache.run(SiteFinder, network, kind)
        self.snapper = self._cache.run(PlaceSnapper, self.finder)
        self._found: dict[str, _Found] = {}
        self.warnings: Warnings = {}

    def places(self) -> Places:
        """Return every place of the scenario."""
        traffic = self.traffic
        sources, havens = self._once("evaders", self._sources_and_havens, traffic.conditions)
        stations = self._once("response", self._stations, traffic.conditions)
        lists = ("fixed", "exclude", "candidates", "by_site")
        sites = self._once(
            "roadblocks", lambda: {key: self.sites(key) for key in lists} | {"pinned": self._pins()}
        )
        sightings = self._once("incident", lambda: self._sightings(sources), sources)
        sites = sites | {"surroundings": self._surroundings(), "learned": self._learned()}
        sites |= {"traffic": traffic}
        warnings: Warnings = {}
        for found in self._found.values():
            warnings |= {key: text for key, text in found.warnings.items() if key not in warnings}
        matched = [statement for found in self._found.values() for statement in found.matched]
        told = list(warnings.values())
        return Places(
            sources, havens, stations, **sites, warnings=told, matched=matched, sightings=sightings
        )

    @cached_property
    def traffic(self) -> Traffic:
        """The streets at the scenario's hour, less its closures."""
        if self.scenario.traffic is None:
            return Traffic()
        traffic: Traffic = self._once("traffic", self._traffic, when_of(self.scenario))
        return traffic

    def entries(self, key: str, places: Sequence[At]) -> list[Entry]:
        """Return what each place of the list under `key` stands for."""
        entries = []
        for number, place in enumerate(places, 1):
            form, at = grammar.parse_place(place.at), self._where(key, number, place)
            may_be_cars = isinstance(place, Station) and place.cars in (None, 1)
            entries.append(
                Entry(
                    place,
                    form,
                    at,
                    self.forms.matches(form, at, are_stations=may_be_cars),
                    self.warnings,
                )
            )
        return entries

    def ends(self, role: Role, entries: list[Entry], other_ends: list[Match]) -> list[Located]:
        """Land one list of sources, havens or stations."""
        usable = Reachability(self.snapper.streets, role, other_ends, self.traffic.conditions)
        places: list[Located] = []
        for entry in entries:
            found = self._end(role, entry, usable)
            weight = getattr(entry.place, "weight", 1)
            places += _shared(found, weight, entry.where)
            check_count(entry.where, role, len(places))
        return distinctly_named(_shared(places, 1, ""), self.network)

    def car(self, station: At, where: str) -> Located:
        """Land one car, or raise `InputError` if it is not on the map."""
        found = self.ends("station", [self.entry(station, where)], [])
        if len(found) > 1:
            raise InputError(
                f"{where} stands for {len(found):,} places. Give the car one position."
            )
        if (metres := found[0].distance_m) > _CAR_OFF_THE_MAP_M:
            far = written_distance(metres)
            raise InputError(f"{where} is {far} from the nearest street that it can use.")
        return found[0]

    def sighting(self, sighting: Sighting, where: str, warnings: list[str]) -> Seen:
        """Land one sighting that the scenario does not have."""
        finder = SightingFinder(self.snapper)
        if _has_no_form(sighting.at):  # a caller names a street or a bridge
            try:
                streets = self.forms.names.streets(sighting.at)
            except ValueError as error:
                raise InputError(f"{where} {error} {SPOT_FORMS}") from None
            raise finder.not_a_spot(where, self.network.street_arc[streets])
        seen = finder.sighting(sighting, self.entry(sighting, where).matches, where)
        warnings += finder.warnings
        return seen

    def closures(self, place: At, where: str) -> list[Closed]:
        """Return what a closure shuts: for a file, each of its rows that is on the map."""
        police_pass = bool(getattr(place, "police_pass", False))
        if (streets := self._streets(form := _form(place, where), where)) is not None:
            name = form.name if isinstance(form, grammar.StreetName) else place.at
            return [Closed(place.name or name, np.unique(streets), police_pass)]
        finder = self._cache.run(SiteFinder, self.network, SITE_KINDS["street"])
        entry, found, missed = self.entry(place, where), [], []
        labels = Labels(self.network)
        for match in entry.matches:
            try:
                streets = finder.streets_shut_by(match)
            except OffMap as fault:
                missed.append(fault)
                continue
            first = map(labels.street, self.network.street_arc[streets[:3]])
            more = f"; and {len(streets) - 3:,} more" * (len(streets) > 3)
            label = place.name or match.name or "; ".join(first) + more
            found.append(Closed(label, streets, police_pass))
        entry.report_missed(missed, "touch no street", self.finder)
        return found

    def entry(self, place: At, where: str, *, are_stations: bool = False) -> Entry:
        """Return what one place stands for. With `are_stations`, a file may be a list of cars."""
        form = _form(place, where)
        if isinstance(form, grammar.Exits | grammar.Beyond):
            raise InputError(f"{where} can only be a haven. Write coordinates or a corner.")
        if isinstance(form, grammar.Anywhere):
            raise InputError(f"{where} can only be a source. Write coordinates or a corner.")
        return Entry(
            place,
            form,
            where,
            self.forms.matches(form, where, are_stations=are_stations),
            self.warnings,
        )

    def havens(self, entries: list[Entry], sources: list[Located]) -> list[Located]:
        """Land one list of havens, for sources that have landed."""
        starts = [Match(each.where, nodes=each.nodes, point=each.point) for each in sources]
        return self.ends("haven", entries, starts)

    def sites(self, key: str) -> list[SiteMatch]:
        """Find one list of `[roadblocks]`."""
        found: list[SiteMatch] = []
        for number, place in enumerate(getattr(self.scenario.roadblocks, key), 1):
            form = grammar.parse_place(place.at)
            at = self._where(f"roadblocks.{key}", number, place)
            terms = getattr(place, "efficiency", None), getattr(place, "cost", None)
            streets, first = self._streets(form, at), len(found)
            if streets is None or getattr(place, "within", None):
                matches = self.forms.matches(form, at)
                if metres := getattr(place, "within", None):
                    self.forms.require_map(at)
                    matches = [around(self.network, match, metres) for match in matches]
                found += self._sites(Entry(place, form, at, matches, self.warnings), *terms)
            else:
                found.append(SiteMatch(place.name, at, self.finder.of_streets(streets), *terms))
            if key == "fixed":
                kind = {"is_hidden": place.is_hidden, "only_sees": place.only_sees}
                found[first:] = [replace(match, **kind) for match in found[first:]]
        return found

    def _once(self, table: str, find: Callable[[], Any], also: object = None) -> Any:
        """Return the places of one table of the scenario, and keep them with their warnings.

        `also` is whatever else decides them.
        """
        keys = {key: PLACE_KEYS[key] for key in ("network", table)}

        def found() -> _Found:
            self.warnings, self.forms.warnings, self.forms.matched = {}, [], []
            places = find()
            read = {(text, "read"): text for text in self.forms.warnings}
            return _Found(places, read | self.warnings, self.forms.matched.copy())

        inputs = self.network, fingerprint(self.scenario, keys), also
        self._found[table] = self._cache.get((Locator, table), inputs, found)
        return self._found[table].places

    def _surroundings(self) -> Surroundings:
        def found() -> _Found:
            failures: list[str] = []
            places = find_surroundings(self.scenario, self.network, self.forms.progress, failures)
            return _Found(places, {(text, "read"): text for text in failures}, [])

        inputs = self.network, bool(self.scenario.roadblocks.clearance)
        self._found["surroundings"] = self._cache.get(Surroundings, inputs, found)
        surroundings: Surroundings = self._found["surroundings"].places
        return surroundings

    def _learned(self) -> dict[str, LocalKnowledge]:
        def found(key: str, path: Path) -> _Found:
            told: list[str] = []
            known = read_learned(path, where(self.scenario, key), self.network, told)
            return _Found(known, {(text, "read"): text for text in told}, [])

        files = {}
        for number, evader in enumerate(self.scenario.evaders, 1):
            if evader.learned:
                key, path = f"evaders[{number}].learned", path_in(self.scenario, evader.learned)
                inputs = self.network, path
                self._found[key] = self._cache.get(read_learned, inputs, partial(found, key, path))
                files[evader.learned] = self._found[key].places
        return files

    def _traffic(self) -> Traffic:
        assert self.scenario.traffic is not None
        named = [
            found
            for number, place in enumerate(self.scenario.traffic.closed, 1)
            for found in self.closures(place, self._where("traffic.closed", number, place))
        ]
        hour = hour_of(self.scenario, self.network)
        self.forms.warnings += hour.warnings
        return traffic_of(self.network, hour, named)

    def _sources_and_havens(self) -> tuple[list[list[Located]], list[list[Located]]]:
        sources, havens = [], []
        for number, evader in enumerate(self.scenario.evaders, 1):
            starts = self.entries(f"evaders[{number}].sources", evader.sources)
            ends = self.entries(f"evaders[{number}].havens", evader.havens)
            sources.append(
                self.ends("source", starts, [m for entry in ends for m in entry.matches])
            )
            havens.append(self.havens(ends, sources[-1]))
        return sources, havens

    def _stations(self) -> list[Located]:
        stations = self.scenario.response.stations if self.scenario.response else []
        return self.ends("station", self.entries("response.stations", stations), [])

    def _pins(self) -> tuple[SiteMatch, ...]:
        pins = []
        for entry in self.entries("roadblocks.pinned", self.scenario.roadblocks.pinned):
            if len(entry.matches) > 1:
                raise InputError(f"{entry.where} is several places. Give each post on its own.")
            pins += self._sites(entry, None, None)
        return tuple(pins)

    def _sightings(self, sources: list[list[Located]]) -> tuple[Seen, ...]:
        if (incident := self.scenario.incident) is None:
            return ()
        finder, sightings = SightingFinder(self.snapper), []
        if incident.heading is not None:
            at = where(self.scenario, "incident.heading")
            first, *others = (source for own in sources for source in own)
            if any((each.point, each.nodes[0]) != (first.point, first.nodes[0]) for each in others):
                raise InputError(f"{at} is for one source, and there are several. Name the one.")
            sightings.append(finder.seen(first, 0.0, incident.heading, at))
        entries = self.entries("incident.sightings", incident.sightings)
        for sighting, entry in zip(incident.sightings, entries, strict=True):
            sightings.append(finder.sighting(sighting, entry.matches, entry.where))
        self.forms.warnings += finder.warnings
        return tuple(sightings)

    def _end(self, role: Role, entry: Entry, usable: Reachability) -> list[Located]:
        place, form = entry.place, entry.form
        if isinstance(form, grammar.Beyond | grammar.Exits):
            self.forms.require_map(entry.where)
        if isinstance(form, grammar.Beyond):
            if form.metres < _TINY_RING_M:
                self.warnings[place.at, "tiny"] = (
                    f"{entry.where} is only {form.metres:g} metres. "
                    f'For kilometres, write "beyond:{form.metres:g} km".'
                )
            name, none = place.name or place.at, np.empty(0, dtype=np.int64)
            return [Located(role, name, entry.where, 1, none, beyond_m=form.metres)]
        if isinstance(form, grammar.Anywhere):
            return self.snapper.anywhere(place.name, entry.where, usable)
        if isinstance(form, grammar.Exits):
            if self.network.exits is None:
                self.warnings["exits", "guessed"] = (
                    "The street data does not say where it was cut, so exits are the main roads "
                    "that end at its edge. One that ends at a coast may be among them: check them."
                )
            return self.snapper.exits(place.name, entry.where, usable)
        return self._landed(role, entry, usable)

    def _landed(self, role: Role, entry: Entry, usable: Reachability) -> list[Located]:
        place, form = entry.place, entry.form
        found, missed = [], []
        for match in entry.matches:
            try:
                landed = self.snapper.land(match, role, entry.name_of(match), usable)
            except OffMap as fault:
                missed.append(fault)
                continue
            # An extract that was cut to a box still holds the banks of the next town.
            if isinstance(form, grammar.Tag) and self.snapper.is_past_the_edge(landed[0]):
                problem = "lies outside the mapped area. Use a network that covers it."
                missed.append(
                    OffMap(match.where, (landed[0].lat or 0, landed[0].lon or 0), problem)
                )
                continue
            weight = match.number("weight") if role != "station" else None
            cars = match.number("cars") if role == "station" else None
            cars = getattr(place, "cars", None) if cars is None else int(cars)
            scale = 1 if weight is None else weight
            is_named = bool(place.name or match.name) and not entry.name_of(match).startswith(
                "node:"
            )
            written = str(match.feature.attributes.get("at", "")) if match.feature else place.at
            is_node = match.nodes is not None and written.strip().lower().startswith("node")
            found += [
                replace(
                    each,
                    weight=each.weight * scale,
                    cars=cars,
                    is_named=is_named,
                    is_guess=not is_node and each.is_guess,
                    within_m=getattr(place, "within", None) if each.is_guess else None,
                )
                for each in landed
            ]
            check_count(entry.where, role, len(found))
        entry.report_missed(missed, "are off the map", self.finder)
        entry.report_far([(each.distance_m, each.name) for each in found], "street")
        closed = on_closed_streets(found, usable.shut, self.snapper.streets)
        entry.warn("closed", " is on a closed street", closed)
        if role != "station":
            entry.report_blank_weights()
        return found

    def _sites(self, entry: Entry, efficiency: float | None, cost: float | None) -> list[SiteMatch]:
        found, missed, distances = [], [], []
        for match in entry.matches:
            try:
                arcs, metres, position = self.finder.match(match)
            except OffMap as fault:
                missed.append(fault)
                continue
            own = match.number("efficiency")
            terms = efficiency if own is None else own, match.number("cost") or cost
            name = entry.name_of(match) if entry.place.name or match.name else None
            found.append(SiteMatch(name, match.where, arcs, *terms, position))
            distances.append((metres, entry.name_of(match)))
        entry.report_missed(missed, "fit no site on the network", self.finder)
        entry.report_far(distances, self.finder.kind.stands_on)
        return found

    def _streets(self, form: grammar.Form, at: str) -> IntArray | None:
        """Return the streets that `street:NAME` or a road class stands for."""
        if isinstance(form, grammar.StreetName):
            (match,) = self.forms.matches(form, at)
            return self.network.street[match.arcs]
        if isinstance(form, grammar.Tag) and form.key == "highway":
            is_class = [name.casefold() == form.value.casefold() for name in self.network.highways]
            streets = np.flatnonzero(np.array(is_class)[self.network.highway])
            if len(streets):
                return streets
            if _ROAD_CLASS.fullmatch(form.value.lower()):
                classes = sorted(self.network.highways[c] for c in np.unique(self.network.highway))
                listed = ", ".join(filter(None, classes)) or "unknown"
                raise InputError(f"{at} matches no street. The network's classes are {listed}.")
        return None

    def _where(self, key: str, number: int, place: At) -> str:
        return f'{where(self.scenario, f"{key}[{number}]")} "{place.at}"'


def _shared(places: list[Located], total: float, at: str) -> list[Located]:
    """Scale the weights so that they sum to `total`."""
    largest = max((place.weight for place in places), default=1)
    if not largest:
        raise InputError(f"{at} has only weights of 0 on the map. Give one a weight above 0.")
    whole = sum(place.weight / largest for place in places)
    return [replace(place, weight=place.weight / largest / whole * total) for place in places]
