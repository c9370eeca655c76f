"""A step as the page shows it: values and codes, and messages in the words of the screen."""

import re
from typing import Any

from roadblock.app._changes import cars_put_down
from roadblock.app._desk import Desk, streets_id
from roadblock.app._document import Document
from roadblock.app._entries import ROLES, entries_of
from roadblock.app._history import Step
from roadblock.files import digest_of
from roadblock.scenario import grammar, key_path

_PLACE = re.compile(r'(?:scenario: )?([\w.\[\]]+\]) "[^"]*"')
_KEYS = {
    r"(scenario: )?incident\.(sightings|heading) needs the typical driver.*": (
        'A sighting or a heading needs "Allow for rough guesses", and no other kind of driver.'
    ),
    r"(scenario: )?evaders\[\d+\]\.(costs|learned) is for another kind.*": (
        'The driver\'s costs in the scenario file need "Allow for rough guesses". '
        "Take them out of the file first."
    ),
    r"(scenario: )?evaders\[\d+\]\.(sources|havens) all have a weight of 0": (
        r"All the \2 would have a weight of 0"
    ),
    r'use preset = "realistic" or --preset': 'tick "Allow for rough guesses"',
    r"give it cars = 1 or its number.*": "write its number under Cars.",
    r"roadblocks\.spacing": "the spacing",
    r"Check traffic\.closed and traffic\.when": "Check the closures and the hour",
    r", or give it as traffic\.when": ", or pick the day and the hour",
    r"Say when, such as when = .*": "Pick the day and the hour.",
    r"response\.delay": "the delay",
    r"response\.stations": "the cars",
    r"^scenario: ": "",
}


def shown(step: Step, desk: Desk) -> dict[str, Any]:
    """Return the settings and the places."""
    document, memory, scenario = step.document, step.memory, step.document.scenario
    drivers = [own.name or f"Evader {at + 1}" for at, own in enumerate(scenario.evaders)]
    places = []
    for entry in entries_of(document.keys, scenario):
        at = entry.values.get("at")
        form = at and grammar.parse_place(at)
        whose = [drivers[int(path[1])] for path in entry.paths if len(path) == 4]
        street = {}
        if entry.role == "closure" and isinstance(form, grammar.Coordinates):
            street = {"street": desk.street_at(form.lat, form.lon)}
        places.append(
            entry.values
            | street
            | {"id": entry.id, "role": entry.role, "spots": desk.finder.spots(at) if at else []}
            | {"beyond": form.metres if isinstance(form, grammar.Beyond) else None}
            | {
                "is_many": isinstance(
                    form, grammar.Tag | grammar.File | grammar.StreetName | grammar.Anywhere
                )
            }
            | {"drivers": whose if len(whose) < len(drivers) else []}
        )
    return {
        "name": scenario.name,
        "path": str(document.path),
        "file": document.path.name,
        "document": digest_of(str(document.path)),
        "streets": streets_id(desk.base),
        "flags": document.flags_in_force,
        "settings": {
            "budget": scenario.budget,
            "target": scenario.target,
            "delay": scenario.response and scenario.response.delay,
            "efficiency": scenario.roadblocks.efficiency,
            "realistic": scenario.preset not in (None, "basic"),
            "fleeing": scenario.preset == "fleeing",
            "when": scenario.traffic and scenario.traffic.when,
            "follows_cars": memory.follows_cars and scenario.target is None,
        },
        "cars": cars_put_down(scenario),
        "is_delay_ruled": "delay" in memory.own,
        "is_budget_by_hand": memory.budget_by_hand is not None,
        "pins": len(scenario.roadblocks.pinned) - len(memory.held),
        "held": len(memory.held),
        "usual_haven": desk.usual_haven,
        "places": places,
    }


def lacking(document: Document) -> str | None:
    """Return what a document still needs for a plan: "source", "haven" or "budget"."""
    evaders = document.keys.get("evaders") or [{}]
    for role in ("source", "haven"):
        if not all(evader.get(f"{role}s") for evader in evaders):
            return role
    scenario = document.scenario
    return "budget" if scenario.budget is None and scenario.target is None else None


def in_screen_words(message: str, document: Document) -> str:
    """Return a message with the page's names for the places and settings that it shows."""
    names = {
        key_path(path): f'{ROLES[entry.role]} "{entry.values.get("name") or entry.values["at"]}"'
        for entry in entries_of(document.keys, document.scenario)
        for path in entry.paths
    }
    for at, pin in enumerate(document.scenario.roadblocks.pinned, 1):
        names[f"roadblocks.pinned[{at}]"] = (
            f'The post "{pin.name}"' if pin.name else f"The post at {pin.at}"
        )
    message = _PLACE.sub(lambda found: names.get(found[1], found[0]), message)
    for pattern, words in _KEYS.items():
        message = re.sub(pattern, words, message)
    return message
