"""Small made-up logs, each of a kind that was once misread. The right values are model-worked."""

from pathlib import Path

import pytest

import roadblock

CASES = Path(__file__).with_name("cases")


@pytest.mark.parametrize(
    ("name", "trips", "stopped"),
    [
        ("clock-change", 2, 0.8),  # both drive on past the post, as the clocks change
        ("kml-track-times", 1, 0.0),  # he passes after 75 s, and the post is ready after 120 s
        ("polyline6", 2, 0.4),  # one of two passes the post
        ("track-parts", 2, 0.4),
        ("trip-angles", 2, 0.4),
        ("trip-turns-round", 1, 0.0),  # 800 m short of the post, on its street
        ("wild-fix-run", 2, 0.4),
    ],
)
def test_a_log_is_scored_as_it_was_driven(name, trips, stopped):
    folder = CASES / name
    scenario, (log,) = roadblock.Scenario.from_file(folder / "scenario.toml"), folder.glob("log.*")
    recorded = roadblock.evaluate(scenario, folder / "posts.csv", trips=log).to_dict()["recorded"]
    assert (recorded["matched"], recorded["dropped"]) == (trips, {})
    assert recorded["capture_probability"] == pytest.approx(stopped)
