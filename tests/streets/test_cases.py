"""Small made-up inputs that each gave a wrong plan in a release, with their right results."""

from pathlib import Path

import pytest

import roadblock

CASES = Path(__file__).with_name("cases")
# The capture, how the post's label starts (None for no post), and words of a warning.
RIGHT = {
    "antimeridian": (0.8, "Coast Road", ""),
    "centreline-river": (0.8, "Long Road", ""),
    "conditional-closed": (0.799, "Short Street", "conditional tag: Short Street"),
    "emergency-only": (0.8, "Exit Lane", ""),
    # Both places are on a quay, so only the few who go round by land pass a site.
    "ferry": (0.004, "Long Road", "no wait before each crossing: River Ferry (>99%"),
    "grid-coordinates": (0.799, "Short Street", ""),
    "impassable": (0.8, "Long Road", ""),
    "motor-vehicle-forward": (0.8, "Long Road", ""),
    "os-open-roads": (0.8, "Long Road", ""),
    "osmnx-all-oneway": (0.8, "Short Street", "all_oneway"),
    "osmnx-merged-speeds": (0.736, "Back Lane", "merged different speed limits"),
    "overture-segments": (0.8, "Long Road", ""),
    "pedestrian-open-to-cars": (0.796, "Short Street", ""),
    "post-on-long-road": (0.8, "Moor Road", ""),
    "shapefile-cp1251": (0.796, "улица Ленина off улица Мира", "network.encoding"),
    "snap-across-river": (0.4, "South Quay", ""),
    "station-on-long-road": (0, None, "in time"),
    "turn-via-node": (0, None, "in time"),
    "unbuilt-street": (0.8, "Old Farm Road", '"Proposed" (1) in "STATUS"'),
}


def scenario(case, **keys):
    data = roadblock.Scenario.from_file(CASES / case / "scenario.toml").to_dict()
    for key, value in keys.items():
        data[key] = data[key] | value
    return roadblock.Scenario.from_dict(data, folder=CASES / case)


def test_every_case_is_tested():
    others = Path(__file__).with_name("test_faults.py").read_text("utf-8")
    left = {path.name for path in CASES.iterdir()} - {*RIGHT, "dual-carriageway", "history-xml"}
    assert all(f'"{name}"' in others for name in left)


@pytest.mark.parametrize("case", RIGHT)
def test_a_case_has_its_right_plan(case):
    capture, label, warning = RIGHT[case]
    plan = roadblock.plan(scenario(case)).to_dict()
    assert plan["capture_probability"] == pytest.approx(capture, abs=6e-4)
    assert [post["label"][: len(label)] for post in plan["roadblocks"]] == [label] * bool(label)
    assert not warning or warning in " ".join(plan["warnings"])


@pytest.mark.parametrize(
    ("case", "post", "ready", "passes"),
    [
        ("emergency-only", "arc:1,8", 132, 252),
        ("post-on-long-road", "48.0, 11.1585937", 252, 828),
        ("station-on-long-road", None, 246, 192),
        ("turn-via-node", "arc:3,6", 384, 216),
    ],
)
def test_the_clock_is_as_worked_out(case, post, ready, passes, tmp_path):
    if post is None:  # the street from the junction to the haven, where the release had its post
        early = scenario(case, response={"stations": [], "delay": 0})
        post = "arc:{},{}".format(*roadblock.plan(early).to_dict()["roadblocks"][0]["arcs"][0])
    (tmp_path / "posts.csv").write_text(f'at\n"{post}"\n')
    (found,) = roadblock.evaluate(scenario(case), tmp_path / "posts.csv").to_dict()["roadblocks"]
    assert (found["ready_s"], found["ready_s"] + found["margin_s"]) == pytest.approx(
        (ready, passes), abs=0.1
    )


def test_a_point_in_the_median_takes_the_side_that_is_driven():
    case, median = "dual-carriageway", "48.000009, 11.0067201"
    scored = roadblock.evaluate(scenario(case), CASES / case / "posts.csv").to_dict()
    fixed, chosen = (
        roadblock.plan(scenario(case, roadblocks={key: median})).to_dict()
        for key in ("fixed", "candidates")
    )
    for plan in (scored, fixed, chosen):
        assert plan["roadblocks"][0]["label"].startswith("Grand Avenue eastbound")
        assert plan["roadblocks"][0]["cumulative_probability"] == pytest.approx(0.8)
    without = scenario(
        case,
        roadblocks={"exclude": median, "candidates": ["street:Grand Avenue", "street:East Road"]},
    )
    assert roadblock.plan(without).to_dict()["roadblocks"][0]["label"].startswith("East Road")


def test_a_history_is_refused():
    with pytest.raises(roadblock.InputError, match="history of the map"):
        roadblock.plan(scenario("history-xml"))


def test_a_long_wait_sends_drivers_round_by_land():
    plan = roadblock.plan(scenario("ferry", network={"ferry_wait": "15 min"})).to_dict()
    assert plan["capture_probability"] == pytest.approx(0.8)
    assert "ferries" not in " ".join(plan["warnings"])
