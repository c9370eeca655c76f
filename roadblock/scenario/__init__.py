"""The scenario: its schema, its quantities, the grammar of places, and flags laid over it."""

from typing import TYPE_CHECKING

from roadblock.common import lazy_exports

if TYPE_CHECKING:
    from roadblock.scenario import _grammar as grammar
    from roadblock.scenario import _quantities as quantities
    from roadblock.scenario._coordinates import parse_angle, parse_coordinates
    from roadblock.scenario._grammar import Address, ArcId, Coordinates, Tag, parse_place
    from roadblock.scenario._grids import transformer_to_degrees
    from roadblock.scenario._keys import flattened, key_path, spelled
    from roadblock.scenario._merge import merged
    from roadblock.scenario._overrides import (
        Draft,
        key_steps,
        kind_of_key,
        scenario_from_flags,
        with_setting,
    )
    from roadblock.scenario._policy import Policy, policy_of, reaction_of
    from roadblock.scenario._presets import USUAL_HABITS
    from roadblock.scenario._scenario import (
        Scenario,
        file_places,
        fingerprint,
        keys_for,
        keys_from_text,
        origin_of,
        path_in,
        read_scenario_data,
        scenario_files,
        warnings_of,
        when_of,
        where,
        with_paths_for,
        written_keys,
    )
    from roadblock.scenario._schema import (
        DRIVER_MODELS,
        PLAN_FORMAT,
        At,
        Closure,
        Evader,
        MapSettings,
        NetworkSettings,
        Place,
        Reaction,
        RoadblockSettings,
        Sighting,
        Station,
        Uncertainty,
    )
    from roadblock.scenario._splice import text_with_keys
    from roadblock.scenario._toml import toml_key, toml_text, toml_value
    from roadblock.scenario._when import WEEK, When, days_of, days_text, hour_seconds
else:
    __getattr__ = lazy_exports(__name__)
