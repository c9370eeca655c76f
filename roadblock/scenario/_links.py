"""The spot that a web map's link stands for. The link is never opened.

A link may hold a marker, the middle of the view, or both. The marker is what its sender meant.
"""

import re
from collections.abc import Iterator
from urllib.parse import parse_qsl, unquote, unquote_plus

_LINK = re.compile(
    r"(?i)<?(https?://|geo:|(bingmaps|comgooglemaps|maps|waze|yandexmaps):[/?]|"
    r"[\w-]+(\.[\w-]+)*\.[a-z]{2,}/)"
)
_NUMBER = r"[+-]?\d+(?:\.\d+)?"
_PAIR = rf"({_NUMBER})\s*[,~_]\s*({_NUMBER})"
_LONGITUDE_FIRST = re.compile(r"(?i)yandex|2gis|mapy\.(cz|com)")
_OWN_DATUM = re.compile(r"(?i)baidu\.|amap\.|map\.qq\.")
_SHORTENED = re.compile(r"(?i)goo\.gl|binged\.it|maps\.apple/|/maps/-/|bit\.ly")
# Parameters, the most telling first. The end of a route is where its sender is going.
_MARKERS = "coordinate destination daddr to markers marker sp collection pt whatshere[point] "
_MARKERS += "poi[point] ppois viewpoint cbll pin"
_SEARCHES = "q query where1 where address text"
_VIEWS = "ll latlng center cp sll map m"
_OSM_DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_~"
_REMEDY = "Open it, and copy the coordinates of the place."


def is_link(text: str) -> bool:
    """Say whether a text is a web address or a map application's."""
    return bool(_LINK.match(text))


def spots_in_link(link: str) -> Iterator[str]:
    """Yield the texts in a link that may be its latitude and longitude, the likeliest first.

    Raises `ValueError`, with the rest of a message, once none is left that could be trusted.
    """
    link = link.strip("<>").replace("&amp;", "&")
    address, rest = (*re.split("[?#]", link, maxsplit=1), "")[:2]
    path = unquote_plus(address)
    given = {key.lower(): value for key, value in parse_qsl(re.sub("[?#]", "&", rest))}
    service = "/".join(address.split("/")[: 3 if "://" in address else 1])
    if _OWN_DATUM.search(service):
        raise ValueError("is of a map that shifts its coordinates. Write those of WGS 84.")
    order = -1 if _LONGITUDE_FIRST.search(service) else 1

    def pairs(pattern: str, text: str) -> list[str]:
        return [", ".join(found[::order]) for found in re.findall(pattern, text)]

    # A Google link lists the places that were looked at on the way, and then the one that is open.
    yield from reversed(pairs(rf"!3d({_NUMBER})!4d({_NUMBER})", unquote(link)))
    yield f"{given.get('mlat')}, {given.get('mlon')}"
    for key in _MARKERS.split():
        yield from pairs(_PAIR, given.get(key, ""))
    if given.get("source") == "coor":
        yield from pairs(_PAIR, given.get("id", ""))
    yield from pairs(rf"/(?:l|geo|r/mylocation)/{_PAIR}", path)
    yield from reversed(pairs(_PAIR, given.get("route", "")))

    searches = [given[key] for key in _SEARCHES.split() if key in given]
    searches += re.findall(r"/(?:place|search|dir(?:/[^/@]*)*?)/([^/@]+)(?=/@|/data=|/?$)", path)
    for text in searches:
        bare = re.sub(r"^loc:|^.*@|\s*\(.*\)\s*$", "", text)
        yield from pairs(f"^{_PAIR}$", bare) or [bare]
    if link.lower().startswith("geo:"):  # 0,0 says that the place is in the search
        yield from (own for own in pairs(f"^....{_PAIR}", path) if re.search("[1-9]", own))
    if "apple" in service or link.lower().startswith("maps:"):  # its search only labels the pin
        yield from pairs(_PAIR, given.get("ll", ""))
    is_marked = any(key in given for key in _MARKERS.split()) or re.search(
        r"/(node|way|relation)/\d", path
    )
    if searches or is_marked:
        raise ValueError(f"marks a place, but does not hold its coordinates. {_REMEDY}")

    if short := re.search(r"(?:osm|openstreetmap)\.org/go/([\w~@]+)", address, re.ASCII):
        yield _from_short_code(short[1].replace("@", "~"))
    yield from pairs(f"/@{_PAIR}", path)
    yield from pairs(rf"#(?:map=)?[\d.]+/({_NUMBER})/({_NUMBER})", link)
    for key in _VIEWS.split():
        yield from pairs(_PAIR, given.get(key, ""))
    yield f"{given.get('lat')}, {given.get('lon', given.get('lng'))}"
    if order < 0:
        yield f"{given.get('y')}, {given.get('x')}"
    raise ValueError(
        f"is a {'short ' if _SHORTENED.search(link) else ''}link with no coordinates in it. "
        + _REMEDY
    )


def _from_short_code(code: str) -> str:
    """OpenStreetMap's short links: six bits a letter, of longitude and of latitude in turn."""
    bits = "".join(f"{_OSM_DIGITS.index(letter):06b}" for letter in code[:12])
    east, north = (int(own, 2) / 2 ** len(own) for own in (bits[::2], bits[1::2]))
    return f"{180 * north - 90:.7f}, {360 * east - 180:.7f}"
