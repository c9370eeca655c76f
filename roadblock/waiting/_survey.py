"""The search for waiting places, on its own estimates. No whole plan is made here."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from roadblock.analysis import backdrop_of
from roadblock.common import (
    MAX_WAITING_PLACES,
    FloatArray,
    InputError,
    counted,
    duration,
    first_few,
)
from roadblock.network import Labels, metres_from
from roadblock.places import Located
from roadblock.planning import Case, distinct_sources, shares_of
from roadblock.scenario import Station
from roadblock.waiting._covering import fewest_covering, p_median
from roadblock.waiting._places import Junctions, WaitingPlaces
from roadblock.waiting._request import StandbyRequest, budget_with, posts_of_stations, require_clock
from roadblock.waiting._robberies import Robberies
from roadblock.waiting._sample import sample_of
from roadblock.waiting._search import Goal, Placing, Search

_NEIGHBOURS = ((16, 10), (12, 1))  # how many are tried round each car, and how thinly
_FILE = re.compile(r"\.(csv|tsv|txt|xlsx|gpkg|geojson|json|shp|fgb|kml|gpx|zip)$", re.IGNORECASE)
_MOST_SCENES = 100  # whose own junctions are tried as places


class Survey:
    """A scenario's sources, and the places from which cars could answer them."""

    def __init__(self, case: Case, request: StandbyRequest) -> None:
        require_clock(case.scenario)
        self.case, self._request, self.inputs = case, request, list[Path]()
        self.sources = distinct_sources(case.scenario, case.places)
        self.shares = shares_of(case.scenario, self.sources)
        self.scenes = [next(iter(source.values())) for source in self.sources]
        listed = self._listed()
        today = self._named_by("--today", request.today)
        self.today = [replace(car, cars=1 if car.cars is None else car.cars) for car in today]
        self.station_posts = posts_of_stations(case.scenario, case.places)
        sample = sample_of(case, self.sources, self.shares)
        case.progress("Working out what a post would stop, for each source")
        model, robberies = sample.model, Robberies(sample)
        positions = [scene.position for scene in self.scenes]
        self._places = places = WaitingPlaces(model, robberies, positions, case.progress)
        self._junctions = None if listed else Junctions(model)
        # The getaways take far more memory than the search, so nothing may keep them.
        self.backdrop, self._dearest = backdrop_of(model), float(model.sites.cost.max())
        model.cache.clear()
        self._named = dict(zip(places.numbers([p.position for p in listed]), listed, strict=True))
        self._allowed = list(self._named)
        if self._junctions:
            some = self.scenes[:: len(self.scenes) // _MOST_SCENES + 1]
            self._allow(self._junctions.spread(robberies.worth))
            self._allow(self._junctions.near([int(scene.nodes[0]) for scene in some]))
        room = {number: own.cars for number, own in self._named.items() if own.cars is not None}
        if room and len(room) == len(self._named) and sum(room.values()) < request.cars:
            raise InputError(
                f"--places has room for {counted(sum(room.values()), 'car')}, and --cars is "
                f"{request.cars}. List more places, or raise their cars."
            )
        within_s = np.inf if request.within_s is None else request.within_s
        self.goal = Goal(robberies.shares, request.worst, within_s, room)
        self._search = Search(robberies, places, self.goal, self.station_posts, case.progress)

    @cached_property
    def best(self) -> list[Placing]:
        """The best placing found; if every one could be tried, all of them, the best first."""
        search, cars, cover = self._search, self._request.cars, self._cover()
        if every := search.every(cars, self._allowed):
            return every
        starts = [search.with_more(search.posted(cover), cars - len(cover), self._allowed)]
        starts += [search.posted(self.p_median)] * self.is_allowed(self.p_median)
        found = (search.improved(start, self._allowed) for start in starts)
        best = search.shaken(max(found, key=lambda placing: placing.score), self._allowed)
        for count, step in _NEIGHBOURS if self._junctions else ():
            best = search.improved(best, self._around(best.at, count, step))
        return [best]

    @cached_property
    def p_median(self) -> list[int]:
        """The places with the least drive to the scene."""

        def among_the_allowed() -> list[int]:
            drives = self._places.drive_s[self._allowed], self.shares, self._places.stations_s
            return [self._allowed[each] for each in p_median(*drives, self._request.cars)]

        self._around(among_the_allowed(), *_NEIGHBOURS[-1])
        return among_the_allowed()

    @cached_property
    def middle(self) -> list[int] | None:
        """All the cars at the place nearest the middle of the map; None with no map."""
        network = self.case.network
        if (geometry := network.geometry) is None:
            return None
        away_m = metres_from(network, *(float(np.median(a)) for a in (geometry.lat, geometry.lon)))
        if self._junctions:
            return self._allow(self._junctions.near([int(away_m.argmin())])) * self._request.cars
        return [
            min(self._named, key=lambda n: away_m[self._named[n].nodes[0]])
        ] * self._request.cars

    def further(self, at: Sequence[int], cars: int) -> list[tuple[int, float]]:
        """Return where each further car would wait, and what it would add to the mean."""
        placing, found = self._search.posted(at), list[tuple[int, float]]()
        for _ in range(cars):
            more = self._search.reposted(self._search.with_more(placing, 1, self._allowed))
            if self.goal.has_room(more.at):
                found.append((more.at[-1], self._mean(more) - self._mean(placing)))
                placing = more
        return found

    def estimate(self, cars: Sequence[Located]) -> float:
        """Return about what cars at some positions would stop."""
        return self._mean(self._search.posted(self._places.numbers([c.position for c in cars])))

    def budget_with(self, cars: int) -> float:
        """Return the budget of a plan with so many cars on top of the stations."""
        return budget_with(self.case.scenario, self.case.places, cars, self._dearest)

    def drives_s(self, at: Sequence[int]) -> FloatArray:
        """Return the drive from the nearest car or station to each source."""
        return self._places.nearest_s(at)

    def is_allowed(self, at: Sequence[int]) -> bool:
        """Say whether a placing keeps the limits on the drive and on the cars at one place."""
        return self.goal.has_room(at) and bool((self.drives_s(at) <= self.goal.within_s).all())

    def cars_at(self, at: Sequence[int]) -> list[tuple[Station, Located, str]]:
        """Return a car at each place: as it is written, as it then lands, and the place's label."""
        network, cars = self.case.network, []
        taken = {station.name.casefold() for station in self.case.places.stations}
        names = (f"Car {n}" for n in range(1, len(at) + len(taken) + 1) if f"car {n}" not in taken)
        for number, name in zip(at, names, strict=False):
            spot, own = self._places.spots[number], self._named.get(number)
            if isinstance(spot, int) and network.geometry is None:
                written = f"node:{network.node_id(spot)}"
            elif own:
                written = f"{own.lat:.7f}, {own.lon:.7f}"
            else:
                assert network.geometry is not None
                written = "{1:.7f}, {0:.7f}".format(
                    *network.geometry.node_points(np.array([spot]))[0]
                )
            station = Station(at=written, name=name, cars=1)
            (car,) = self._landed([station], "--cars")
            label = (
                own.name
                if own and own.is_named
                else self._labels.spot(int(car.nodes[0]), car.point)
            )
            cars.append((station, car, label))
        return cars

    @cached_property
    def _labels(self) -> Labels:
        return Labels(self.case.network)

    def _mean(self, placing: Placing) -> float:
        return float(placing.stopped @ self.goal.shares)

    def _landed(self, stations: list[Station], flag: str) -> list[Located]:
        locator = self.case.locator
        entries = [
            locator.entry(each, f'{flag} "{each.at}"', are_stations=True) for each in stations
        ]
        return locator.ends("station", entries, [])

    def _named_by(self, flag: str, places: Sequence[str]) -> list[Located]:
        """Land a flag's places. A file needs no "file:", and is found from the working folder."""
        stations = []
        for text in (str(place).strip() for place in places):
            path = text.removeprefix("file:")
            if path != text or _FILE.search(path):
                self.inputs.append(Path.cwd() / Path(path).expanduser())
                text = f"file:{self.inputs[-1]}"
            stations.append(Station(at=text or "?"))
        return self._landed(stations, flag) if stations else []

    def _listed(self) -> list[Located]:
        found = self._named_by("--places", self._request.places)
        if len(found) > MAX_WAITING_PLACES:
            raise InputError(
                f"--places stands for {len(found):,} places, and the limit is "
                f"{MAX_WAITING_PLACES:,}. List fewer, or leave it out to try every junction."
            )
        merged: dict[object, Located] = {}  # places that land on one spot are one
        for place in found:
            if (first := merged.setdefault(place.position, place)) is not place:
                room = None if first.cars is None or place.cars is None else first.cars + place.cars
                merged[place.position] = replace(first, cars=room)
        return list(merged.values())

    def _allow(self, spots: Sequence[int]) -> list[int]:
        numbers = self._places.numbers(spots)
        self._allowed = list(dict.fromkeys([*self._allowed, *numbers]))
        return numbers

    def _around(self, at: Sequence[int], count: int, step: int) -> list[int]:
        nodes = [spot for number in at if isinstance(spot := self._places.spots[number], int)]
        return self._allow(self._junctions.near(nodes, count, step)) if self._junctions else []

    def _cover(self) -> list[int]:
        """Return the fewest places that keep every source within the drive that was asked for."""
        if (within_s := self._request.within_s) is None:
            return []
        places, cars = self._places, self._request.cars
        if self._junctions and len(far := np.flatnonzero(self.drives_s(self._allowed) > within_s)):
            nodes = [int(self.scenes[each].nodes[0]) for each in far[:_MOST_SCENES]]
            self._allow(self._junctions.near(nodes, 4))
        told = f"--within {duration(within_s)} cannot be kept"
        if len(far := np.flatnonzero(self.drives_s(self._allowed) > within_s)):
            names = first_few([self.scenes[each].name for each in far], 3, clauses=True)
            raise InputError(
                f"{told}: no waiting place is that near {names}. Allow a longer drive."
            )
        allowed = [place for place in self._allowed if self.goal.has_room([place])]
        covers = (places.drive_s[allowed] <= within_s)[:, places.stations_s > within_s]
        if len(cover := fewest_covering(covers)) > cars:
            raise InputError(
                f"{told} with {counted(cars, 'car')}: it takes {len(cover)}, at the places tried. "
                "Give more cars, or allow a longer drive."
            )
        return [allowed[each] for each in cover]
