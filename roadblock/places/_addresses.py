"""Street addresses, found in the street data itself and so with no geocoder."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import shapely

from roadblock.common import Progress
from roadblock.network import great_circle_m, words_of
from roadblock.readers.streets import Houses
from roadblock.scenario import Scenario, path_in

_ONE_PLACE_M = 500.0
_LISTED = 6
_LONGEST = 200
_NUMBER = r"(?:(?i:no|nr|n[º°])\.? ?|#)?(\d{1,7}(?:[/-]\d+)?(?: ?[^\W\d](?![\w.]))??)"
_READINGS = (
    re.compile(rf"{_NUMBER},? +(?P<street>[^,]+)(?:,(?P<rest>.*))?"),
    re.compile(r"(\d{1,7} [^\W\d]),? +(?P<street>[^,]+)(?:,(?P<rest>.*))?"),
    re.compile(rf"(?P<street>[^,]+?),? +{_NUMBER}(?:,(?P<rest>.*))?"),
)


class House(NamedTuple):
    """An address that was found."""

    label: str
    lon: float
    lat: float
    locality: str
    doubts: tuple[str, ...] = ()


class AddressBook:
    """The addresses in one scenario's network file. It is read when the first is asked for."""

    def __init__(self, scenario: Scenario, progress: Progress) -> None:
        self._scenario, self._progress = scenario, progress

    def find(self, query: str) -> House | None:
        """Return the house, or None to leave it to a geocoder. Raises `ValueError` for several."""
        for number, street, rest in _readings(" ".join(query.split())[:_LONGEST]):
            found = list(self._houses(number, words_of(street)))
            if not found:
                continue
            town = set(words_of(rest))
            fitting = [house for house in found if town & set(words_of(house.locality))]
            first, *others = fitting or found
            apart = [h for h in others if great_circle_m(h[1:3], first[1:3]) > _ONE_PLACE_M]
            if apart and town:
                return None
            if apart:
                listed = "".join(
                    f'\n  "{h.lat:.6f}, {h.lon:.6f}" ({h.label})' for h in [first, *apart][:_LISTED]
                )
                raise ValueError(f"is several houses. Add the town, or write one of:{listed}")
            if town and not fitting and re.search(r"[^\W\d]{3}", first.locality):
                doubt = f"was taken as {first.label}, which names another town. Check it."
                return first._replace(doubts=(doubt,))
            return first
        return None

    def _houses(self, number: str, words: tuple[str, ...]) -> Iterator[House]:
        """Yield the houses of that number on a street of just those words, or else of more."""
        streets = self._by_street
        names = (
            [words]
            if words in streets
            else [name for name in streets if words and set(words) <= set(name)]
        )
        for houses in (houses for name in names for houses in streets[name]):
            if (share := _share_along(houses, number)) is not None:
                spot = shapely.Point(houses.line[0])
                if len(houses.line) > 1:  # kept off the junctions, so that it stays on its street
                    spot = shapely.LineString(houses.line).interpolate(
                        0.1 + 0.8 * share, normalized=True
                    )
                label = f"{number} {houses.street}, {houses.locality}".rstrip(", ")
                yield House(label, spot.x, spot.y, houses.locality)

    @cached_property
    def _by_street(self) -> dict[tuple[str, ...], list[Houses]]:
        from roadblock.readers import houses_in

        settings = self._scenario.network
        path = path_in(self._scenario, settings.file) if settings.file else None
        if path is None or not path.exists():
            return {}
        self._progress("Reading the addresses")
        by_name: dict[str, list[Houses]] = {}
        for houses in houses_in(path, settings):
            by_name.setdefault(houses.street, []).append(houses)
        streets: dict[tuple[str, ...], list[Houses]] = {}
        for name, own in by_name.items():
            streets.setdefault(words_of(name), []).extend(own)
        return streets


def _readings(query: str) -> Iterator[tuple[str, str, str]]:
    """Yield the number, street and rest of "12 High Street, Ely" or "Hauptstraße 12a, Ulm"."""
    for index, pattern in enumerate(_READINGS):
        if found := pattern.fullmatch(query):
            number, words = found[2 if index == 2 else 1], found["street"].split()
            yield number, found["street"], found["rest"] or ""
            if not found["rest"] and index < 2:  # the town may follow with no comma
                cuts = range(len(words) - 1, 1, -1)
                yield from ((number, " ".join(words[:i]), " ".join(words[i:])) for i in cuts)


def _share_along(houses: Houses, number: str) -> float | None:
    """Return how far through a range a number is, or None if it is not in it."""
    if len({text.casefold().replace(" ", "") for text in (number, houses.first, houses.last)}) == 1:
        return 0.5
    digits = re.match(r"\d+", number)
    if houses.first == houses.last or not digits:
        return None
    first, last, own = int(houses.first), int(houses.last), int(digits[0])
    other_side = first % 2 == last % 2 != own % 2
    if other_side or not min(first, last) <= own <= max(first, last) or first == last:
        return None
    return (own - first) / (last - first)
