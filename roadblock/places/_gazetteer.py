"""Banks, schools and the like, found by a part of their names."""

from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from roadblock.common import InputError
from roadblock.files import cached_reply, digest_of
from roadblock.network import geometry_of, projected, words_of
from roadblock.places._forms import Forms, spot_of
from roadblock.readers import extract_kind, sample_of
from roadblock.readers.osm import Landmark
from roadblock.scenario import file_places, grammar, path_in

_TOWNS = ("city", "town", "village", "suburb")
_DOWNLOADED = ("amenity", "shop")


class Gazetteer:
    """The names in a scenario's street data, and in its own files of places."""

    def __init__(self, forms: Forms) -> None:
        self._forms = forms

    def search(self, text: str) -> list[Landmark]:
        """Return all that has a word starting with each of the text's, the best fit first."""
        wanted = words_of(text)

        def fits(words: tuple[str, ...]) -> bool:
            return all(any(word.startswith(part) for word in words) for part in wanted)

        found = [
            (name != wanted, not set(wanted) <= set(name), not fits(name), mark.kind, mark)
            for name, words, mark in self._index
            if wanted and fits(words)
        ]
        is_minor = ("atm", "bus stop", "building", "")
        found.sort(key=lambda own: (own[3] in is_minor, *own[:3], own[4].name))
        return [own[-1] for own in found]

    @cached_property
    def _index(self) -> list[tuple[tuple[str, ...], tuple[str, ...], Landmark]]:
        points = geometry_of(self._forms.network).node_points()
        (west, south), (east, north) = points.min(axis=0) - 0.005, points.max(axis=0) + 0.005
        marks = [m for m in self._landmarks() if south <= m.lat <= north and west <= m.lon <= east]
        return [
            (words_of(own.name), words_of(f"{own.name} {own.aliases} {own.kind} {own.town}"), own)
            for own in _in_their_towns(marks)
        ]

    def _landmarks(self) -> list[Landmark]:
        scenario, network = self._forms.scenario, self._forms.network
        forms: list[grammar.Form] = [*dict.fromkeys(file_places(scenario))]
        path, found = path_in(scenario, scenario.network.file or "."), []
        if path.is_file() and (kind := extract_kind(sample_of(path))):
            found = _named_in_extract(path, kind)
        else:
            forms += [grammar.Tag(key, "*") for key in _DOWNLOADED]
        for form in forms:
            with suppress(InputError):  # most street files hold no tags
                found += [
                    Landmark(match.name, "", *spot_of(network, match))
                    for match in self._forms.matches(form, "")
                    if match.name
                ]
        return found


def _in_their_towns(marks: list[Landmark]) -> list[Landmark]:
    """Give each the name of the nearest town, which tells the branches of a bank apart."""
    from scipy.spatial import KDTree

    if not (towns := [at for at, mark in enumerate(marks) if mark.kind in _TOWNS]):
        return marks
    points = np.array([(mark.lon, mark.lat) for mark in marks])
    flat = projected(points, points[0])
    nearest = KDTree(flat[towns]).query(flat)[1].tolist()
    return [
        own._replace(town=marks[towns[at]].name) for own, at in zip(marks, nearest, strict=True)
    ]


def _named_in_extract(path: Path, kind: str) -> list[Landmark]:
    def read() -> list[Landmark]:
        from roadblock.readers.osm import named_in_extract

        return named_in_extract(path, kind)

    return [Landmark(*row) for row in cached_reply(digest_of("named", [path]), read)]
