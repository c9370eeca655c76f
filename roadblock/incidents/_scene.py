"""An incident's streets and settings, and its news as the filter takes it."""

import json
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from roadblock.common import Progress
from roadblock.control_room import make_typical, usual_haven
from roadblock.evasion.drivers import trips_from_scenario
from roadblock.evidence import Evidence, Filter, Manned, Sighted, Silence
from roadblock.incidents._entries import Entry
from roadblock.incidents._sightings import Roads, latest
from roadblock.incidents._state import State
from roadblock.places import Post, Seen
from roadblock.planning import Case
from roadblock.positions import LogOptions
from roadblock.scenario import Draft, Sighting, Uncertainty

_RECENT = 8
_TO_THE_MINUTE_S, _TO_THE_SECOND_S = 25.0, 10.0  # how far the time of a sighting may be out


class Scene:
    """All that is the same from one event to the next.

    Args:
        start: The log's first entry.
        path: The log's.
        streets: A case with its network; or an OSMnx graph; or None, to read the scenario's.
        progress: Told what long work is doing.
    """

    def __init__(self, start: Entry, path: Path, streets: object, progress: Progress) -> None:
        assert start.settings is not None and start.at is not None
        self.start, self.settings, self.began, self._progress = (
            start,
            start.settings,
            start.at,
            progress,
        )
        own = self.settings
        self.options = LogOptions.read(own.columns, own.timezone, own.available)
        # A log that has moved with its files finds them beside it.
        file = own.scenario.get("network", {}).get("file", "")
        folder = path.parent if (path.parent / file).exists() else Path(own.folder)
        self._draft = Draft(own.scenario, folder, path.name)
        if isinstance(streets, Case):
            self.case = streets.revised(self._draft.scenario())
        else:
            self.case = Case.load(self._draft.scenario(), graph=streets, progress=progress)
        self.is_same_map = self.case.network.digest == own.network_sha256
        self._seen: dict[tuple[str | None, float | None], Seen] = {}
        self._roads = Roads(
            trips_from_scenario(self.case.scenario, self.case.network, self.case.places)
        )
        self._posts: dict[str, Post] = {}

    def state(self, entries: Sequence[Entry]) -> State:
        """Return what some entries add up to."""
        response = self.case.scenario.response
        state = State(self.began, response.setup if response else 0.0, self.is_same_map)
        for entry in entries:
            state.take(entry)
        return state

    def seen(self, entry: Entry, warnings: list[str] | None = None) -> Seen:
        """Return the spot of a sighting, or of a watch, with its time."""
        if (key := (entry.place, entry.heading)) not in self._seen or warnings is not None:
            sighting = Sighting(at=str(entry.place), name=entry.label, heading=entry.heading)
            where, told = f'"{entry.place}"', [] if warnings is None else warnings
            self._seen[key] = self.case.locator.sighting(sighting, where, told)
        assert entry.at is not None
        return replace(self._seen[key], after_s=(entry.at - self.began).total_seconds())

    def posts(self, rows: Sequence[dict[str, Any]]) -> list[Post]:
        """Return posts of the log on the network."""
        keys = [json.dumps(row) for row in rows]
        new = {key: row for key, row in zip(keys, rows, strict=True) if key not in self._posts}
        for first in range(0, len(new), 100):
            some = list(new)[first:][:100]
            found = self.case.read_plan({"roadblocks": [new[key] for key in some]}).posts
            self._posts |= zip(some, found, strict=True)
        return [self._posts[key] for key in keys]

    def evidence(self, state: State, now_s: float, notes: list[str]) -> Evidence:
        """Return what the news and the manned posts say."""
        scenario, watches = self.case.scenario, state.watches(now_s)
        usual = scenario.roadblocks.efficiency
        silences = [
            Silence(
                self.seen(entry),
                *(state.seconds(entry.since), state.seconds(entry.at)),
                usual if entry.sure is None else entry.sure,
            )
            for entry in state.of_kind("not-seen")
        ]
        hidden = {device.name for device in scenario.roadblocks.devices if device.is_hidden}
        manned = [
            Manned(
                post.arcs,
                post.position,
                *own[1:],
                post.saved_efficiency or 0,
                post.device not in hidden,
            )
            for own, post in zip(watches, self.posts([own.post for own in watches]), strict=True)
        ]
        for each in self.case.places.fixed:
            stops = usual if each.efficiency is None else each.efficiency
            manned.append(Manned(each.arcs, each.position, -1e9, now_s, stops, not each.is_hidden))
        error_s = (scenario.uncertainty or Uncertainty()).delay * state.seconds(self.start.logged)
        sightings = latest(self._all_sightings(state), notes)
        return Evidence(now_s, max(error_s, 1.0), sightings, tuple(silences), tuple(manned))

    def without_news(self, evidence: Evidence) -> Evidence:
        """Return what would be known if nobody had called since the start."""
        return replace(evidence, sightings=tuple(self._first_sightings()), silences=())

    def doubt(self, state: State, entry: Entry) -> str | None:
        """Return why a new sighting cannot be true, beside the start and the sure ones round it."""
        return self._roads.doubt(self._sighted(entry), self._all_sightings(state))

    def draft(self, state: State, evidence: Evidence, notes: list[str]) -> Draft:
        """Return the scenario as the news has left it, but for its cars."""
        draft = replace(self._draft, data=deepcopy(self._draft.data), flags={})
        if closed := [entry.place for entry in state.of_kind("closed")]:
            draft.data.setdefault("traffic", {}).setdefault("closed", []).extend(closed)
            notes.append("A closed road is taken as shut since before the getaway, for everyone.")
        if evidence.sightings:
            make_typical(draft, notes)
        if self.settings.aimless:
            haven, told = self._haven(evidence.sightings)
            for index in self.settings.aimless:
                draft.data["evaders"][index]["havens"] = [haven]
            notes.append(told)
        return draft

    def filter(self, case: Case) -> Filter:
        """Return the filter of a case that `draft` has made."""
        places = replace(case.places, sightings=())
        trips = trips_from_scenario(case.scenario, case.network, places)
        return Filter(case.scenario, trips, case.cache, self._progress)

    def _haven(self, sightings: Sequence[Sighted]) -> tuple[str, str]:
        """It lies past every sighting. A doubtful one cannot put it at the end of the streets."""
        network, places = self.case.network, self.case.places

        def past(sighting: Sighted | None) -> tuple[str, str]:
            seen = (sighting.seen,) if sighting else ()
            work = partial(usual_haven, network, replace(places, sightings=seen))
            return self.case.cache.get(usual_haven, [each.ways for each in seen], work, 8)

        last = next((each for each in sightings[::-1] if each.sure == 1), None)
        found = [past(last), *(past(each) for each in sightings if each.sure < 1)]
        rings = [each for each in found if each[0].startswith("beyond:")]
        return max(rings, key=lambda own: float(own[0][7:-3])) if found[0] in rings else found[0]

    def _first_sightings(self) -> list[Sighted]:
        return [
            Sighted(seen, 1.0, _TO_THE_MINUTE_S if seen.after_s else None)
            for seen in self.case.places.sightings
        ]

    def _all_sightings(self, state: State) -> list[Sighted]:
        """Return those that count, in order of time. One that is reported twice counts once."""
        entries = {
            (entry.place, entry.heading, entry.at): entry
            for entry in state.of_kind("seen")
            if not entry.questioned
        }
        # Older ones are not worth finding on the map.
        by_time = sorted(entries.values(), key=lambda entry: state.seconds(entry.at))
        kinds = ([e for e in by_time if (e.sure in (None, 1)) == own] for own in (True, False))
        recent = [self._sighted(entry) for kind in kinds for entry in kind[-_RECENT:]]
        return self._roads.in_order([*self._first_sightings(), *recent])

    def _sighted(self, entry: Entry) -> Sighted:
        error_s = _TO_THE_SECOND_S if entry.at and entry.at.second else _TO_THE_MINUTE_S
        return Sighted(self.seen(entry), entry.sure or 1.0, error_s)
