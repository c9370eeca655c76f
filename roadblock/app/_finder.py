"""The search for places: any form of place, or else a name."""

from contextlib import suppress
from typing import Any

from roadblock.common import InputError
from roadblock.files import printable
from roadblock.places import Forms, Gazetteer, spot_of
from roadblock.scenario import Scenario, file_places, grammar

_MOST_FOUND = 1000
_KINDS = {
    grammar.Tag: "many",
    grammar.File: "many",
    grammar.StreetName: "street",
    grammar.ArcId: "street",
    grammar.Beyond: "far",
    grammar.Exits: "far",
    grammar.Anywhere: "many",
}


class Forbidden(InputError):
    """A request names a file or a server that the command line did not."""


class Finder:
    """Finds places on one network. It reads only the files of scenarios that it has been shown."""

    def __init__(self, forms: Forms) -> None:
        self._forms, self._gazetteer = forms, Gazetteer(forms)
        self._files = set(file_places(forms.scenario))
        self._spots: dict[str, list[dict[str, Any]]] = {}

    def trust(self, scenario: Scenario) -> None:
        """Allow the files of a scenario that was read from disk."""
        self._files |= set(file_places(scenario))

    def permit(self, form: grammar.Form) -> None:
        """Refuse a place that reads any other file."""
        if isinstance(form, grammar.File) and form not in self._files:
            raise Forbidden(
                "The app reads no file but those of the scenario that it was opened on. "
                "Add the file to that scenario, and load it again."
            )

    def find(self, text: str) -> dict[str, Any]:
        """Return what /api/find gives."""
        try:
            form = grammar.parse_place(text)
        except ValueError as error:
            return self._named(text, InputError(f'"{text}" {error}'))
        self.permit(form)
        try:
            return self._matches(form, text)
        except InputError as error:
            if not isinstance(form, grammar.Corner):  # "Marks & Spencer" is none
                raise
            return self._named(text, error)

    def spots(self, place: str) -> list[dict[str, Any]]:
        """Return where a scenario's place is drawn; nowhere if it cannot be found."""
        if place not in self._spots:
            try:
                self._spots[place] = self._matches(grammar.parse_place(place), place)["matches"]
            except InputError:  # the plan tells of it
                return []
        return self._spots[place]

    def _matches(self, form: grammar.Form, text: str) -> dict[str, Any]:
        forms, kind = self._forms, _KINDS.get(type(form), "spot")
        forms.warnings, forms.matched = [], []
        found = forms.matches(form, f'"{text}"')
        matches = [
            _match(own.name, kind, *spot_of(forms.network, own), None if kind == "many" else text)
            for own in found[:_MOST_FOUND]
        ]
        told = forms.matched + forms.warnings
        return {"count": len(found), "kind": kind, "matches": matches, "warnings": told}

    def _named(self, text: str, otherwise: InputError) -> dict[str, Any]:
        marks = self._gazetteer.search(text)
        matches = [
            _match(mark.name, "spot", mark.lat, mark.lon, None)
            | {"what": printable(", ".join(filter(None, (mark.kind, mark.town))))}
            for mark in marks[:_MOST_FOUND]
        ]
        with suppress(InputError):
            (street,) = self._matches(grammar.StreetName(text), f"street:{text}")["matches"]
            matches.insert(0, street | {"name": printable(text), "what": "street"})
        if not matches:
            raise otherwise
        count = len(matches) + max(len(marks) - _MOST_FOUND, 0)
        return {"count": count, "kind": "names", "matches": matches[:_MOST_FOUND], "warnings": []}


def _match(name: str | None, kind: str, lat: float, lon: float, at: str | None) -> dict[str, Any]:
    """`at` is how a scenario names it; by default, by its coordinates."""
    return {
        "name": name and printable(name),
        "lat": lat,
        "lon": lon,
        "at": at or f"{lat:.7f}, {lon:.7f}",
        "kind": "spot" if kind == "many" else kind,
    }
