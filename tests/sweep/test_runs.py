import pytest

from roadblock import InputError, Scenario, plan
from roadblock.sweep import _runs
from tests.sweep.sweeping import SCENARIO, listed, swept, write_town


def planned_alone(file, **changes):
    data = Scenario.from_file(file).to_dict() | changes
    return plan(Scenario.from_dict(data, folder=file.parent))


def assert_same_plan(findings, alone):
    assert findings.capture_probability == pytest.approx(alone.capture_probability, abs=1e-12)
    assert [r["arcs"] for r in findings.roadblocks] == [r["arcs"] for r in alone.roadblocks]


def test_each_combination_is_planned_as_plan_would(tmp_path):
    file = write_town(tmp_path)
    done = swept(file, vary=["budget=1,3", "roadblocks.efficiency=50%,1"])
    wanted = [(1, 0.5), (1, 1), (3, 0.5), (3, 1)]
    for run, (budget, efficiency) in zip(done.runs, wanted, strict=True):
        alone = planned_alone(file, budget=budget, roadblocks={"efficiency": efficiency})
        assert_same_plan(run.answer, alone)
    assert done.label(done.runs[2]) == "budget = 3; efficiency = 50%"


def test_the_method_and_the_places_can_vary(tmp_path):
    file = write_town(tmp_path)
    done = swept(file, vary=["method=priority,exact", "evaders.havens=node:2,node:50"])
    methods = [run.answer.totals["method"] for run in done.runs]
    assert methods == ["priority", "priority", "exact", "exact"]
    assert [run.places.havens[0][0].name for run in done.runs] == ["node:2", "node:50"] * 2


def test_each_network_is_read_once_and_each_set_of_places_found_once(tmp_path, monkeypatch):
    calls = []
    for name in ("load_network", "locate"):
        real = getattr(_runs, name)
        monkeypatch.setattr(
            _runs, name, lambda *a, real=real, **k: calls.append(real.__name__) or real(*a, **k)
        )
    vary = ["budget=1,2,3", "network.speeds.residential=20,40"]
    runs = listed(write_town(tmp_path), vary=vary, each_source=True)
    assert (len(runs.listed), len(runs.networks)) == (18, 2)
    assert calls == ["load_network", "locate"] * 2


def test_evaders_who_share_a_source_are_weighted_by_bayes(tmp_path):
    scenario = """
    budget = 2
    network.file = "town.osm"
    [[evaders]]
    weight = 2
    sources = [{ at = "node:34", weight = 1 }, { at = "node:56", weight = 3 }]
    havens = ["node:2"]
    [[evaders]]
    sources = ["node:34", { at = "node:77", weight = 0 }]
    havens = ["node:99"]
    [[evaders]]
    weight = 0
    sources = ["node:34", "node:45"]
    havens = ["node:50"]
    """
    file = write_town(tmp_path, scenario)
    done = swept(file, each_source=True, budget="1")
    # Node 34 is the start of a quarter of the first evader's weight of 2, and of all the second's.
    wanted = {34: [(0.5, 2), (1, 99)], 56: [(1, 2)], 77: [(1, 99)]}
    for run, (source, trips) in zip(done.runs, wanted.items(), strict=True):
        evaders = [
            {"weight": weight, "sources": f"node:{source}", "havens": f"node:{haven}"}
            for weight, haven in trips
        ]
        assert run.heading.source.name == f"node:{source}"
        assert_same_plan(run.answer, planned_alone(file, evaders=evaders, budget=1))


def test_two_banks_at_one_junction_get_a_run_each(tmp_path):
    file = write_town(tmp_path, banks="name,at\nUpstairs,node:34\nDownstairs,node:34\n")
    done = swept(file, each_source=True)
    assert [done.label(run) for run in done.planned] == ["Upstairs", "Downstairs"]


def test_each_source_has_only_the_exits_that_it_can_reach(tmp_path):
    file = write_town(tmp_path, SCENARIO.replace('"node:2", "node:99"', '"exits"'))
    # A second town that no road joins to the first. Each has a road that the extract cut.
    island = (
        "".join(f'<node id="{200 + i}" lat="48.01" lon="{11 + i / 300}"/>' for i in range(3))
        + '<node id="300" lat="47.97" lon="11"/>'
    )
    roads = "".join(
        f'<way id="{refs[0]}">'
        + "".join(f'<nd ref="{ref}"/>' for ref in refs)
        + '<tag k="highway" v="primary"/></way>'
        for refs in ((91, 300, 998), (200, 201, 202, 999))
    )
    streets = (tmp_path / "town.osm").read_text()
    streets = streets.replace("<way ", island + "<way ", 1).replace("</osm>", roads + "</osm>")
    (tmp_path / "town.osm").write_text(streets)
    (tmp_path / "banks.csv").write_text("name,at\nTown,node:34\nIsland,node:200\n")

    assert planned_alone(file).to_dict()["stranded_probability"] > 0
    done = swept(file, each_source=True)
    for run, source in zip(done.runs, ("node:34", "node:200"), strict=True):
        assert run.answer.totals["stranded_probability"] == 0
        alone = planned_alone(file, evaders=[{"sources": source, "havens": "exits"}])
        assert_same_plan(run.answer, alone)


def test_a_run_with_bad_input_fails_alone(tmp_path):
    file = write_town(tmp_path, banks="name,at\nAt the haven,node:2\nBank,node:56\n")
    vary = ["budget=-1,2", "evaders.havens=node:2"]
    done = swept(file, tmp_path / "missing.toml", vary=vary, each_source=True)
    assert [run.number for run in done.planned] == [3]
    messages = [failure.message for failure in done.failed.values()]
    assert messages[0].startswith("budget is -1")
    assert "same junction" in messages[1]
    assert "missing.toml" in messages[2]


def test_too_many_runs_are_refused_before_any_file_is_read(tmp_path):
    values = ",".join(map(str, range(101)))
    with pytest.raises(InputError, match=r"10,201 runs.*limit is 10,000"):
        listed(tmp_path / "missing.toml", vary=[f"budget={values}", f"response.delay={values}"])


def test_sources_count_towards_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(_runs, "MAX_RUNS", 6)
    file = write_town(tmp_path)
    assert len(listed(file, vary=["budget=1,2"], each_source=True).listed) == 6
    with pytest.raises(InputError, match="limit is 6"):
        listed(file, vary=["budget=1,2,3"], each_source=True)
