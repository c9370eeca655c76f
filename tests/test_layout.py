"""The layout of docs/development.md, held against the imports of every module at any depth."""

import ast
import re
import sys
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "roadblock"
# Each may import only those before it.
FLOW = (
    "common files scenario network readers positions traffic places trips problem markov solve "
    "evasion response evidence model informed analysis learning report planning control_room "
    "incidents sweep waiting planner app qgis_plugin cli __main__"
)
ORDER = FLOW.split()
GEOGRAPHY = ("files", "scenario", "network", "readers", "places", "evasion", "response", "model")


def name_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


PLUGIN = PACKAGE / "qgis_plugin" / "source"
PATHS = {name_of(path): path for path in PACKAGE.rglob("*.py") if path.parent != PLUGIN}
PACKAGES = {name for name, path in PATHS.items() if path.name == "__init__.py"}


def imports_of(module):
    """Yield the module and the name of each import, those inside functions too."""
    for node in ast.walk(ast.parse(PATHS[module].read_bytes())):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                yield (whole, "") if whole in PATHS else (node.module, alias.name)


def folder_of(module):
    return module if module in PACKAGES else module.rpartition(".")[0]


def part_of(module):
    return module.split(".")[1]


IMPORTS = [
    (module, *found) for module in PATHS if module != "roadblock" for found in imports_of(module)
]
OURS = [(module, other, name) for module, other, name in IMPORTS if other.startswith("roadblock")]


def test_the_order_names_every_part_and_subfolders_are_seen():
    assert {part_of(module) for module in PATHS if module != "roadblock"} == set(ORDER)
    assert ("roadblock.readers.osm._ways", "roadblock.readers.streets", "Rules") in OURS


def test_imports_point_against_the_flow_of_data():
    assert not [(m, o) for m, o, _ in OURS if ORDER.index(part_of(o)) > ORDER.index(part_of(m))]


@pytest.mark.parametrize("unit", [str, folder_of], ids=["modules", "folders"])
def test_there_is_no_import_circle(unit):
    graph = TopologicalSorter()
    for module, other, _ in OURS:
        if unit(module) != unit(other):
            graph.add(unit(module), unit(other))
    assert len(list(graph.static_order())) > len(ORDER)


def test_nobody_reaches_into_another_package():
    assert not [
        (module, other, name)
        for module, other, name in OURS
        if name.startswith("_") or (other not in PACKAGES and folder_of(other) != folder_of(module))
    ]


@pytest.mark.parametrize(
    ("parts", "banned"),
    [
        (
            ("problem", "markov", "solve"),
            (*(f"roadblock.{p}" for p in GEOGRAPHY), "shapely", "pyproj"),
        ),
        (("report",), ("roadblock.markov", "roadblock.solve", "roadblock.evasion")),
    ],
    ids=["the solver knows no geography", "reports compute nothing"],
)
def test_some_parts_never_meet(parts, banned):
    assert not [(m, o) for m, o, _ in IMPORTS if part_of(m) in parts and o.startswith(banned)]


def test_only_the_papers_program_looks_inside_an_objective():
    looking = {m for m, o, _ in OURS if part_of(m) == "solve" and part_of(o) == "markov"}
    assert looking == {"roadblock.solve.exact._paper_mip"}


@pytest.mark.parametrize("package", sorted(PACKAGES))
def test_a_package_is_small_says_what_it_is_for_and_has_what_it_offers(package):
    module = import_module(package)
    offers = [name for other, name in imports_of(package) if other.startswith("roadblock") and name]
    assert module.__doc__ and len(offers) > 1
    assert all(hasattr(module, name) for name in offers)
    assert not hasattr(module, "no_such_name")
    assert len(list(PATHS[package].parent.glob("*.py"))) <= 20


def test_nothing_private_of_osmnxs_is_used():
    private = re.compile(r"osmnx(\.| import )_")
    assert not [module for module, path in PATHS.items() if private.search(path.read_text("utf-8"))]


def test_the_plugin_needs_only_qgis_and_an_old_python():
    trees = [ast.parse(path.read_bytes(), feature_version=(3, 8)) for path in PLUGIN.glob("*.py")]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    names = [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    names += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert {name.split(".")[0] for name in names} - sys.stdlib_module_names == {
        "qgis",
        "processing",
    }


def test_one_place_chooses_the_engine_and_no_other_code_asks_which():
    def naming(pattern):
        found = (m for m, path in PATHS.items() if re.search(pattern, path.read_text("utf-8")))
        return {module.removeprefix("roadblock.") for module in found if module not in PACKAGES}

    assert not naming(r"isinstance\(.*(Getaways|Threat|Objective|Score)\b")
    assert naming(r"ChainGetaways") == {"evasion._engine", "evasion._chain_getaways"}
    assert naming(r"ChainThreat") == {"evasion._chain_getaways", "evasion._chain_threat"}
    # The remarks put each rule of the policy into words, and standby gives it to drawn routes.
    assert naming(r"\.true_clock") == {"evasion._engine", "analysis._remarks", "waiting._sample"}


def test_no_scenario_is_forged_to_get_another_threat():
    forging = re.compile(r"scenario\.model_copy|build_model\(")
    analysis = (path for module, path in PATHS.items() if module.startswith("roadblock.analysis"))
    assert not [path.name for path in analysis if forging.search(path.read_text("utf-8"))]
