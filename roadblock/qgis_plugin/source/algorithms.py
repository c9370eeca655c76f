"""One algorithm for each of the commands that the plugin runs."""

from __future__ import annotations

import json
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar

from qgis import core

from . import command, layers
from .parameters import parameter
from .run import Run, flags

_RARE = "EFFICIENCY SETUP EXCLUDE FIXED NAME_FIELD HIGHWAY_FIELD SPEED_FIELD ONEWAY_FIELD SETTINGS"
_PLACES = "SOURCES SOURCE_POINT HAVENS HAVEN_POINT BEYOND"


class Algorithm(core.QgsProcessingAlgorithm):
    """What they share: run the command in a folder, and load what it wrote."""

    NAME = TITLE = ABOUT = MAIN = ADVANCED = REQUIRED = ""
    DEFAULTS: ClassVar[dict[str, Any]] = {}
    FILES = "plan.json", "plan.gpkg", "map.html"
    FORMATS, POINTS = "toml,gpx", "posts"  # the last is the layer that is an output

    def figure(self, document: dict[str, Any]) -> str:
        """Return what the group of layers is called after."""
        figure, ends = document["capture_probability"], document.get("likely_range")
        return f"{figure:.0%} ({ends[0]:.0%} to {ends[1]:.0%})" if ends else f"{figure:.1%}"

    def arguments(self, run: Run) -> tuple[list[str], list[str]]:
        """Return the command's own arguments; and those that repeat it from the saved scenario."""
        raise NotImplementedError

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return self.TITLE

    def shortHelpString(self) -> str:
        return f"{self.ABOUT}\n\nPoint at a parameter for its help."

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, config: Any = None) -> None:
        ticks = {"LOAD": True} | dict.fromkeys(["EXACT", "UNWARY", "FLEEING", "INFORMED"], False)
        defaults, advanced = {**ticks, **self.DEFAULTS}, self.ADVANCED.split()
        for name in f"{self.MAIN} {self.ADVANCED} LOAD OUTPUT".split():
            is_required = name in ("OUTPUT", *self.REQUIRED.split())
            self.addParameter(
                parameter(
                    name, defaults.get(name), is_required=is_required, is_advanced=name in advanced
                )
            )
        self.addOutput(core.QgsProcessingOutputNumber("CAPTURE_PROBABILITY", "Chance of capture"))
        self.addOutput(core.QgsProcessingOutputHtml("MAP", "Briefing map"))
        self.addOutput(core.QgsProcessingOutputVectorLayer("PLAN_POSTS", "Posts"))
        for name, label in (("PLAN", self.FILES[0]), ("SAVED_SCENARIO", "Scenario")):
            self.addOutput(core.QgsProcessingOutputFile(name, label))

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        """Look at the layers themselves, which only the main thread may."""
        streets = parameters.get("STREETS")
        is_part = isinstance(streets, core.QgsProcessingFeatureSourceDefinition)
        layer = None if is_part else self.parameterAsVectorLayer(parameters, "STREETS", context)
        self._streets_file = layers.whole_file_of(layer)
        self._result: tuple[Path, str] | None = None
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        start, run, printed = (
            command.checked_command(),
            Run(self, parameters, context, feedback),
            None,
        )
        try:
            arguments, again = self.arguments(run)
            arguments += flags("--set", *map(str.strip, run.text("SETTINGS").splitlines()))
            if not feedback.isCanceled():
                outputs = [f"--out={run.folder}", f"--format={self.FORMATS}"]
                printed = command.run([*start, *arguments, *outputs], run.folder, feedback)
        finally:
            if printed is None:
                run.take_back()
        if printed is None:
            feedback.pushInfo("Cancelled. Nothing was written.")
            return {}
        main, package, page = (run.folder / name for name in self.FILES)
        plan = json.loads(main.read_bytes())
        repeat = command.as_typed([*start, arguments[0], "scenario.toml", *again])
        feedback.pushInfo(f"To repeat it, in that folder: {repeat}")
        feedback.pushInfo(printed[0])  # the headline, which the table has pushed out of sight
        feedback.pushInfo(f"Briefing map: {page.as_uri()}")
        if run.is_ticked("LOAD"):
            self._result = package, f"{self.TITLE}: {self.figure(plan)}"
        return {
            "OUTPUT": str(run.folder),
            "CAPTURE_PROBABILITY": plan["capture_probability"],
            "MAP": str(page),
            "PLAN_POSTS": f"{package}|layername={self.POINTS}",
            "PLAN": str(main),
            "SAVED_SCENARIO": str(run.folder / "scenario.toml"),
        }

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        if self._result and context.project() is not None:
            layers.load_group(context.project(), *self._result)
        return {}

    def scenario_flags(self, run: Run, scenario: str, sources: list[str]) -> list[str]:
        """Return the scenario to start from, the streets, the sources and the havens."""
        if not scenario and not (run.has("STREETS") or run.has("STREETS_FILE")):
            raise core.QgsProcessingException("Choose a layer of streets, or a file of them.")
        if not scenario and not any(sources):
            raise core.QgsProcessingException(
                "Say where the getaway starts: choose a layer, or click."
            )
        named = [scenario] if scenario else [f"--set=name={self.TITLE}"]
        return [*named, *flags("--source", *sources), *run.shared_flags(self._streets_file)]

    def plan_flags(self, run: Run, scenario: str) -> list[str]:
        """Add the preset, the stations and the delay, as `plan` and `evaluate` take them."""
        own = self.scenario_flags(run, scenario, [run.place("SOURCES"), run.point("SOURCE_POINT")])
        if not scenario and not any(flag.startswith("--haven=") for flag in own):
            own.append("--haven=beyond:3 km")
        preset = "realistic" if run.is_ticked("UNWARY") else "" if scenario else "fleeing"
        preset = "basic" if run.is_ticked("EXACT") else preset
        stations, cars, delay = (
            run.place("STATIONS"),
            run.number("STATION_CARS"),
            run.number("DELAY"),
        )
        if stations:
            each = "" if cars is None else f", cars = {cars:g}"
            own.append(f'--set=response.stations={{ at = "{stations}"{each} }}')
        if delay is not None:
            own.append(f"--set=response.delay={delay} min")
        return own + flags("--preset", preset)


class Plan(Algorithm):
    NAME, TITLE = "plan", "Plan roadblocks"
    ABOUT = (
        "Places roadblocks where they are likeliest to stop a getaway, and says which car goes "
        "where. Give the streets, where it may start, and how many roadblocks there are."
    )
    MAIN = f"STREETS STREETS_FILE {_PLACES} BUDGET STATIONS DELAY"
    ADVANCED = f"STATION_CARS INFORMED UNWARY EXACT SCENARIO {_RARE}"
    DEFAULTS: ClassVar[dict[str, Any]] = {"BUDGET": 6}

    def arguments(self, run: Run) -> tuple[list[str], list[str]]:
        own, again = self.plan_flags(run, run.file("SCENARIO")), self.own_flags(run)
        return [self.NAME, *own, *flags("--budget", run.amount("BUDGET")), *again], again

    def own_flags(self, run: Run) -> list[str]:
        """Return the flags that a saved scenario does not hold."""
        return ["--informed"] * run.is_ticked("INFORMED")


class Cordon(Plan):
    NAME, TITLE = "cordon", "Seal an area"
    ABOUT = (
        "Finds the fewest posts that leave no way out, even for a driver who knows where they "
        "are. If that cannot be done, the layers gaps and open_routes show what stays open."
    )
    MAIN = f"STREETS STREETS_FILE {_PLACES} OUTSIDE STATIONS DELAY"
    ADVANCED = f"BUDGET STATION_CARS UNWARY EXACT SCENARIO {_RARE}"
    DEFAULTS: ClassVar[dict[str, Any]] = {}

    def own_flags(self, run: Run) -> list[str]:
        return flags("--outside", run.amount("OUTSIDE", " km"))

    def figure(self, document: dict[str, Any]) -> str:
        return "sealed" if document["sealed"] else "NOT SEALED"


class Roster(Plan):
    NAME, TITLE = "roster", "Draw a roster"
    ABOUT = (
        "Draws a plan for each shift, so that a driver who watches the checkpoints learns only "
        "the odds. The folder gets a calendar, and a sheet for each shift."
    )
    MAIN = f"STREETS STREETS_FILE {_PLACES} BUDGET SHIFTS START SHIFT_NAMES UNINFORMED"
    ADVANCED = f"SEED UNWARY EXACT SCENARIO {_RARE}"
    FILES, FORMATS, POINTS = ("roster.json", "roster.gpkg", "roster.html"), "toml", "sites"

    def own_flags(self, run: Run) -> list[str]:
        return [
            *flags("--shifts", run.amount("SHIFTS")),
            *flags("--start", run.time("START")),
            *flags("--names", run.text("SHIFT_NAMES")),
            *flags("--uninformed", run.amount("UNINFORMED", "%")),
            *flags("--seed", run.text("SEED")),
        ]

    def figure(self, document: dict[str, Any]) -> str:
        return f"{document['informed_probability']:.1%} of those who know"


class Standby(Plan):
    NAME, TITLE = "standby", "Choose where the cars wait"
    ABOUT = (
        "Chooses waiting places, so that the plans made after an alarm stop the most, on average "
        "over the sources. The folder gets a list of cars, and a book with a plan for each source."
    )
    MAIN = f"STREETS STREETS_FILE {_PLACES} CAR_COUNT DELAY WAITING_PLACES TODAY"
    ADVANCED = f"WORST WITHIN STATIONS STATION_CARS BUDGET UNWARY EXACT SCENARIO {_RARE}"
    REQUIRED = "CAR_COUNT"
    DEFAULTS: ClassVar[dict[str, Any]] = {"CAR_COUNT": 4, "WORST": False}
    FILES, FORMATS, POINTS = ("standby.json", "standby.gpkg", "standby.html"), "toml", "positions"

    def own_flags(self, run: Run) -> list[str]:
        if not (run.has("DELAY") or run.has("SCENARIO")):
            raise core.QgsProcessingException("Give the minutes until the cars set out.")
        return [
            *flags("--cars", run.amount("CAR_COUNT")),
            *flags("--places", run.place("WAITING_PLACES")),
            *flags("--today", run.place("TODAY")),
            *flags("--within", run.amount("WITHIN", " min")),
            *["--worst"] * run.is_ticked("WORST"),
        ]


class Score(Algorithm):
    NAME, TITLE = "score", "Score a plan"
    ABOUT = (
        "Gives the chance that your posts stop the getaway, and what is left of it if the "
        "guesses are wrong. For the posts of an earlier run, moved or not, give only that layer."
    )
    MAIN = f"POSTS SCENARIO STREETS STREETS_FILE {_PLACES} STATIONS DELAY"
    ADVANCED, REQUIRED = f"STATION_CARS UNWARY EXACT {_RARE}", "POSTS"

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        posts = parameters.get("POSTS")
        if isinstance(posts, core.QgsProcessingFeatureSourceDefinition):
            parameters = {**parameters, "POSTS": posts.source}
        found = layers.file_of(self.parameterAsVectorLayer(parameters, "POSTS", context))
        self._beside = (
            found[0].with_name("scenario.toml") if found and found[0].name == "plan.gpkg" else None
        )
        return super().prepareAlgorithm(parameters, context, feedback)

    def arguments(self, run: Run) -> tuple[list[str], list[str]]:
        beside = str(self._beside) if self._beside and self._beside.is_file() else ""
        own, posts = self.plan_flags(run, run.file("SCENARIO") or beside), run.exported("POSTS")
        return ["evaluate", *own, posts], [posts]


class Dispatch(Algorithm):
    NAME, TITLE = "dispatch", "Dispatch"
    ABOUT = (
        "For a getaway that is under way: sends each car to a post, and prints one line of "
        "orders for each in the log. Run it again after a sighting."
    )
    MAIN = "STREETS STREETS_FILE SOURCES SOURCE_POINT AT CARS SEEN SEEN_AT HEADING KEEP FLEEING"
    ADVANCED = f"NOW CALL_SIGN AVAILABLE HAVENS HAVEN_POINT BEYOND SCENARIO {_RARE}"
    REQUIRED = "AT CARS"

    def arguments(self, run: Run) -> tuple[list[str], list[str]]:
        source = run.point("SOURCE_POINT") or run.place("SOURCES")
        own = self.scenario_flags(run, run.file("SCENARIO"), [source])
        own += flags("--preset", "fleeing" if run.is_ticked("FLEEING") else "")
        again = [
            *flags("--at", run.time("AT")),
            # The saved scenario must be repeated at the same moment, so the clock is read here.
            *flags(
                "--now", run.time("NOW") or datetime.now().astimezone().isoformat("T", "seconds")
            ),
            *flags("--cars", run.exported("CARS")),
            *flags("--column", run.text("CALL_SIGN") and f"id={run.text('CALL_SIGN')}"),
            *flags("--available", *map(str.strip, run.text("AVAILABLE").split(","))),
            *flags("--keep", run.file("KEEP")),
        ]
        seen = [*flags("--seen", run.point("SEEN")), *flags("--seen-at", run.time("SEEN_AT"))]
        return ["dispatch", *own, *again, *seen, *flags("--heading", run.text("HEADING"))], again
