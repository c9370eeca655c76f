"""Boundaries and addresses from Nominatim. It always offers something, so each match is doubted."""

import re
from dataclasses import dataclass
from typing import Any

import shapely

from roadblock.common import Progress, first_few
from roadblock.files import Unreadable, cached_reply
from roadblock.network import great_circle_m, words_of
from roadblock.scenario import NetworkSettings

_TOWNS = ("city", "town", "village", "municipality", "hamlet")
_NOT_A_PLACE_NAME = ("road", "house_number", "postcode")
_DISTRICTS = ("county", "state_district")
_HOUSE_NUMBER = re.compile(r"(?i)(?<![\w-])\d{1,5}[a-z]?(?:[-/]\d+[a-z]?)?(?!\w)")
_IDLE_WORDS = {"uk", "usa", "no", "nr", "the", "of", "de", "la", "del", "st", "rd"}
_RIVAL_IMPORTANCE = 0.8  # of the best match's: a namesake this well known is worth a warning
_OTHER_HOUSE_M, _OTHER_TOWN_M = 500, 10_000


@dataclass(frozen=True, eq=False)
class Geocoded:
    """What Nominatim matched."""

    name: str
    lat: float
    lon: float
    outline: shapely.Geometry | None
    statement: str  # a sentence that says so, to print and to save
    doubts: list[str]  # each the rest of a warning that starts with the query


def find_boundary(query: str, settings: NetworkSettings, progress: Progress) -> Geocoded:
    """Return the town or district of a name, or else another area. Raises `Unreadable`."""
    matches = _search(query, settings, progress, outlines=True)
    if not matches:
        raise Unreadable(
            "is not a place that Nominatim knows. Check its spelling and add the country, "
            "or use network.around with network.radius."
        )
    name = words_of(query.split(",")[0])
    matches.sort(key=lambda match: (-match.importance, match.outline is None))
    top = matches[0]

    def is_meant(town: _Match) -> bool:
        """Say whether a town is meant, rather than the park or station that is better known."""
        is_named_better = name in town.names and name not in top.names
        is_near = town.metres_to(top) < _OTHER_TOWN_M and 2 * town.importance >= top.importance
        return town.is_settlement and (is_named_better or is_near)

    best = top if top.is_settlement else next(filter(is_meant, matches), top)
    areas = [match for match in matches if match.outline is not None]
    if best.is_settlement:  # a town that is known as a point may lie in a boundary of its name
        areas = [m for m in areas if m.is_settlement and (m is best or best.lies_in(m))]
        areas.sort(key=lambda match: match is not best)
    if not areas:
        raise Unreadable(
            f'is known to Nominatim as a point, with no boundary: "{best.name}". '
            f'Write around = "{best.lat:.5f}, {best.lon:.5f}" and radius = "5 km" in its place.'
        )
    best, doubts = areas[0], []
    if not best.is_settlement:
        doubts.append(f'matched "{best.name}", which is no town but {best.kind}. Check it.')
    elif name not in best.names and not set(name) <= set(words_of(best.name)):
        doubts.append(f'matched "{best.name}", which has another name. Check it.')
    rivals = [
        match
        for match in matches
        if match.is_settlement
        and not (match.lies_in(best) or best.lies_in(match))
        and (
            match.importance >= _RIVAL_IMPORTANCE * best.importance
            or name in match.names - best.names
        )
    ]
    return best.geocoded(query, doubts + _ambiguity(best, rivals))


def find_address(
    query: str, settings: NetworkSettings, progress: Progress, *, is_centre: bool = False
) -> Geocoded:
    """Return the point of an address. Raises `Unreadable`.

    For the centre of an area, `is_centre`, a whole street or town will do.
    """
    matches = _search(query, settings, progress, outlines=False)
    if not matches:
        raise Unreadable(
            "is not an address that Nominatim knows. Check its spelling and add the town, "
            "or give its latitude, longitude."
        )
    doubts = {match: _doubts(query, match, is_centre=is_centre) for match in matches}
    best = min(matches, key=lambda match: len(doubts[match]))
    if best.is_town and not is_centre and _house_numbers(query, best):
        raise Unreadable(
            f'matches only the whole of "{best.name}", and no street or house in it. '
            "Check its spelling, or give its latitude, longitude."
        )
    apart_m = _OTHER_TOWN_M if best.is_town else _OTHER_HOUSE_M
    rivals = [
        match
        for match in matches
        if not (doubts[match] or best.is_street or match.is_town != best.is_town)
        and match.importance >= _RIVAL_IMPORTANCE * best.importance
        and best.metres_to(match) > apart_m
    ]
    why = ", and ".join(doubts[best])
    found = [f'matched "{best.name}", {why}. Check it, or give coordinates.'] if why else []
    return best.geocoded(query, found + _ambiguity(best, rivals))


class _Match:
    """One of Nominatim's results."""

    def __init__(self, result: dict[str, Any]) -> None:
        self.name, self.lat = str(result["display_name"]), float(result["lat"])
        self.lon = float(result["lon"])
        self.importance = float(result.get("importance") or 0)
        self.address = {key: str(value) for key, value in (result.get("address") or {}).items()}
        names = [self.name.split(",")[0], *(result.get("namedetails") or {}).values()]
        self.names = {words_of(name) for name in names}

        key, value = result.get("class") or result.get("category"), result.get("type")
        self.kind = f"{key}={value}"
        self.is_street = key == "highway" and value not in ("bus_stop", "services")
        self.is_town = (key, value) in (("boundary", "administrative"), ("boundary", "census")) or (
            key == "place"
            and value not in ("house", "houses", "farm", "isolated_dwelling", "square")
        )
        self.is_settlement = self.is_town or key is None
        self.outline = None
        if (result.get("geojson") or {}).get("type") in ("Polygon", "MultiPolygon"):
            outline = shapely.geometry.shape(result["geojson"])
            self.outline = outline if outline.is_valid else outline.buffer(0)

    def metres_to(self, other: "_Match") -> float:
        return float(great_circle_m((self.lon, self.lat), (other.lon, other.lat)))

    def lies_in(self, other: "_Match") -> bool:
        return other.outline is not None and bool(
            shapely.intersects_xy(other.outline.envelope, self.lon, self.lat)
        )

    def geocoded(self, query: str, doubts: list[str]) -> Geocoded:
        statement = (
            f'Nominatim matched "{query}" to "{self.name}" ({self.lat:.5f}, {self.lon:.5f}).'
        )
        return Geocoded(self.name, self.lat, self.lon, self.outline, statement, doubts)


def _search(
    query: str, settings: NetworkSettings, progress: Progress, *, outlines: bool
) -> list[_Match]:
    details = {"addressdetails": 1, "namedetails": 1, "polygon_geojson": int(outlines)}
    question = {"q": query, "format": "json", "limit": 50 if outlines else 10} | details

    def checked(results: Any) -> list[dict[str, Any]]:
        return [result for result in results[:] if _Match(result)]

    def search() -> Any:
        from roadblock.readers.osm._session import ask

        progress(f"Looking up {query}")
        return ask("Nominatim", settings, question, checked, progress)

    return list(map(_Match, cached_reply([question, settings.nominatim_url], search)))


def _doubts(query: str, match: _Match, *, is_centre: bool) -> list[str]:
    """Return each way in which a match falls short of an address."""
    doubts, numbers = [], _house_numbers(query, match)
    house = match.address.get("house_number", "")
    if match.is_town or match.is_street:
        if numbers or not is_centre:
            doubts.append(f"the middle of a whole {'street' if match.is_street else 'district'}")
    elif numbers and house and not numbers & set(re.split(r"[;,]", house.lower().replace(" ", ""))):
        doubts.append(f"which is number {house}")
    elif numbers and match.address and not house:
        doubts.append("which has no house number")
    if town := _missing_town(query, match):
        doubts.append(f'whose address is not in "{town}"')
    elif missing := _missing_words(query, match):
        doubts.append(f'whose address lacks "{" ".join(missing)}"')
    return doubts


def _missing_words(query: str, match: _Match) -> list[str]:
    """Return the words of a query that are nowhere in a match, such as another street's name."""
    known = set(words_of(" ".join([match.name, *match.address.values()]))).union(*match.names)
    has_codes = any(key.startswith("ISO3166") for key in match.address)  # such as US-NY
    return [
        written
        for written in re.findall(r"[^\W\d_]{2,}(?!\w)", re.sub(r"\w*\d\w*", " ", query))
        if not set(words_of(written)) <= known | _IDLE_WORDS and (has_codes or len(written) > 2)
    ]


def _missing_town(query: str, match: _Match) -> str | None:
    """Return the town that a query names, if the match is not there.

    Nominatim is content if the name is that of the street or of the county.
    """
    address = match.address or {"city": match.name.partition(",")[2]}
    idle = _NOT_A_PLACE_NAME + (_DISTRICTS if address.keys() & set(_TOWNS) else ())
    known = {word for key, value in address.items() if key not in idle for word in words_of(value)}
    street = words_of(address.get("road", ""))
    for part in query.split(",")[1:]:
        words = tuple(word for word in words_of(part) if word.isalpha())
        # The street may follow a building's name or number.
        if words and words != tuple(filter(str.isalpha, street)):
            return None if set(words) <= known or "county" in words else part.strip()
    return None


def _house_numbers(query: str, match: _Match) -> set[str]:
    """Return a query's house numbers: not its postcode, nor that of a name such as Route 9."""
    own = {*words_of(match.address.get("road", "")), *words_of(match.address.get("postcode", ""))}
    if match.is_street or match.is_town:
        own |= set(words_of(match.name.split(",")[0]))
    first, *others = (part.strip() for part in query.split(","))
    alone = [part for part in others if len(part) <= 4 and _HOUSE_NUMBER.fullmatch(part)]
    return {number.lower() for number in _HOUSE_NUMBER.findall(first) + alone} - own


def _ambiguity(best: _Match, rivals: list[_Match]) -> list[str]:
    others = [f'"{match.name}"' for match in rivals if match is not best]
    if not others:
        return []
    listed = first_few(list(dict.fromkeys(others)), 2, clauses=True)
    return [f'matched "{best.name}", but may also mean {listed}. Say more, to be sure.']
