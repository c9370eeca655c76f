import errno
import json
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import pyogrio
import pytest

from roadblock.common import InputError, RoadblockError
from roadblock.report import FORMATS, save
from roadblock.scenario import Scenario
from tests.report.examples import example
from tests.report.tools import in_qgis

THREE = {"plan.json", "plan.gpkg", "map.html"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def document(folder):
    return json.loads((folder / "plan.json").read_bytes())


def post_count(path):
    return pyogrio.read_info(path, layer="posts")["features"]


def without_map(result):
    posts = [replace(post, lat=None, lon=None, facing_deg=None) for post in result.roadblocks]
    return replace(result, network=replace(result.network, geometry=None), roadblocks=posts)


@contextmanager
def held_open(path, *statements):
    """Hold a GeoPackage from another process, as QGIS does; then end it without a goodbye."""
    script = (
        "import sqlite3, sys; db = sqlite3.connect(sys.argv[1], isolation_level=None)\n"
        "for statement in sys.argv[2:]: db.execute(statement).fetchall()\n"
        "print(flush=True); input()"
    )
    command = [sys.executable, "-c", script, str(path), *statements]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline()
        try:
            yield
        finally:
            holder.kill()


@pytest.fixture
def folder(tmp_path):
    """A folder with an earlier plan of two roadblocks in it."""
    save(example(posts=2), tmp_path)
    return tmp_path


def test_three_files_are_written_and_nothing_else(tmp_path):
    paths = save(example(), tmp_path / "new" / "مجلد")
    assert [path.name for path in paths] == ["plan.json", "plan.gpkg", "map.html"]
    assert set(contents(paths[0].parent)) == THREE
    assert document(paths[0].parent)["seconds"]["export"] > 0


def test_a_second_run_replaces_the_first_without_a_word(folder):
    result = example()
    save(result, folder)
    assert (set(contents(folder)), result.warnings) == (THREE, [])
    assert post_count(folder / "plan.gpkg") == len(document(folder)["roadblocks"]) == 3


def test_an_empty_plan_is_written_in_every_format(tmp_path):
    assert len(save(example(posts=0), tmp_path, formats=FORMATS)) == 7
    assert post_count(tmp_path / "plan.gpkg") == 0


def test_a_network_with_no_coordinates_gives_no_map(tmp_path):
    result = without_map(example())
    save(result, tmp_path, formats=["csv", "gpx"])
    assert set(contents(tmp_path)) == {"plan.json", "posts.csv"}
    assert result.warnings == ["posts.gpx needs coordinates, so it was not written."]


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(InputError, match='"kml" is not a format'):
        save(example(), tmp_path, formats=["kml"])


def test_a_file_in_place_of_the_folder_is_refused(folder):
    with pytest.raises(InputError, match="a file has that name"):
        save(example(), folder / "plan.json" / "out")


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "Full"), RoadblockError)],
)
def test_a_run_cut_short_leaves_the_earlier_files_as_they_were(folder, failure, raised):
    def fail_at_the_map(message):
        if "map.html" in message:
            raise failure

    before = contents(folder)
    with pytest.raises(raised):
        save(example(), folder, progress=fail_at_the_map)
    assert contents(folder) == before


@pytest.mark.parametrize(
    "statements", [["PRAGMA journal_mode = WAL", "SELECT rank FROM posts"], ["BEGIN IMMEDIATE"]]
)
def test_an_open_geopackage_stays_and_the_new_one_is_kept_beside_it(folder, statements):
    result = example()
    with held_open(folder / "plan.gpkg", *statements):
        paths = save(result, folder)
    assert paths[1] == folder / "plan.new.gpkg"
    assert (post_count(folder / "plan.gpkg"), post_count(paths[1])) == (2, 3)
    (warning,) = document(folder)["warnings"]
    assert "is open in QGIS" in warning and "plan.new.gpkg" in warning
    assert result.warnings == [warning]

    save(result, folder / "elsewhere")
    assert result.warnings == []


def test_a_file_that_the_system_will_not_replace_is_treated_as_open(folder, monkeypatch):
    def as_on_windows(self, target, real=Path.replace):
        if target.name == "plan.gpkg":
            raise PermissionError
        return real(self, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    assert post_count(save(example(), folder)[1]) == 3
    assert post_count(folder / "plan.gpkg") == 2


def test_an_edit_in_the_log_of_a_crash_is_kept_and_does_not_spoil_the_new_file(folder):
    with held_open(folder / "plan.gpkg", "PRAGMA journal_mode = WAL", "DELETE FROM havens"):
        pass
    assert (folder / "plan.gpkg-wal").stat().st_size > 0
    save(example(), folder)
    assert set(contents(folder)) == THREE | {"plan.old.gpkg"}
    for name, rows in (("plan.gpkg", 2), ("plan.old.gpkg", 0)):
        with closing(sqlite3.connect(folder / name)) as database:
            assert database.execute("SELECT count(*) FROM havens").fetchone() == (rows,)


def test_a_file_that_we_cannot_vouch_for_is_kept(folder):
    for name in (*THREE, "posts.csv"):
        (folder / name).write_text("not what its name says, and long enough to be read " * 9)
    save(example(), folder, formats=["csv"])
    kept = {"plan.old.json", "plan.old.gpkg", "posts.old.csv"}
    assert set(contents(folder)) == THREE | {"posts.csv"} | kept
    assert post_count(folder / "plan.gpkg") == 3


@pytest.mark.parametrize("steps", [["delete", "style"], ["style"], ["Renamed"]], ids=" ".join)
def test_whatever_is_saved_in_qgis_is_kept_and_so_is_each_backup(folder, steps):
    edited = []
    for _ in range(2):
        assert in_qgis("edit", folder / "plan.gpkg", *steps)
        with closing(sqlite3.connect(folder / "plan.gpkg")) as database:
            edited.append(list(database.iterdump()))
        save(example(), folder)
    assert set(contents(folder)) == THREE | {"plan.old.gpkg", "plan.old2.gpkg"}
    for name, content in zip(["plan.old.gpkg", "plan.old2.gpkg"], edited, strict=True):
        with closing(sqlite3.connect(folder / name)) as database:
            assert list(database.iterdump()) == content
    assert post_count(folder / "plan.old.gpkg") == 2 - ("delete" in steps)


def test_a_look_in_qgis_is_no_edit(folder):
    assert in_qgis("edit", folder / "plan.gpkg", "look")
    assert in_qgis("draw", folder / "plan.gpkg", folder.parent / f"{folder.name}.png")
    save(example(), folder)
    assert set(contents(folder)) == THREE


@pytest.mark.parametrize("name", ["plan.json", "posts.csv", "posts.geojson", "posts.gpx"])
def test_an_edit_to_any_list_of_posts_is_kept(tmp_path, name):
    for _ in range(2):
        save(result := example(), tmp_path, formats=FORMATS)
    assert len(contents(tmp_path)) == 7
    label = result.roadblocks[0].label.encode()
    (tmp_path / name).write_bytes(
        edited := contents(tmp_path)[name].replace(label, b"By the church")
    )
    save(example(), tmp_path, formats=FORMATS)
    assert contents(tmp_path)[name.replace(".", ".old.")] == edited
    assert len(contents(tmp_path)) == 8


def test_a_geopackage_that_was_edited_is_kept(folder):
    posts = pyogrio.read_dataframe(folder / "plan.gpkg", layer="posts")
    pyogrio.write_dataframe(posts, folder / "plan.gpkg", layer="posts", append=True)
    result = example()
    save(result, folder)
    assert (post_count(folder / "plan.old.gpkg"), post_count(folder / "plan.gpkg")) == (4, 3)
    assert "had been edited" in result.warnings[0]


@pytest.mark.parametrize(
    "keys",
    [{"network": {"file": "plan.gpkg"}}, {"roadblocks": {"fixed": "file:plan.gpkg|posts"}}],
)
def test_the_runs_own_input_is_never_replaced(folder, keys):
    before = contents(folder)["plan.gpkg"]
    scenario = Scenario.from_dict(example().scenario.to_dict() | keys, folder=folder)
    result = example(scenario=scenario)
    assert save(result, folder)[1].name == "plan.new.gpkg"
    assert contents(folder)["plan.gpkg"] == before
    assert "is an input of this run" in result.warnings[0]


def test_earlier_outputs_cannot_pass_for_this_runs(tmp_path):
    save(example(), tmp_path, formats=["gpx"])
    (tmp_path / "posts.csv").write_text("the user's own")
    save(without_map(example()), tmp_path)
    old = {"plan.old.gpkg", "map.old.html", "posts.old.gpx"}
    assert set(contents(tmp_path)) == {"plan.json", "posts.csv"} | old


def test_a_note_anywhere_in_plan_json_is_kept(folder):
    (folder / "plan.json").write_text(json.dumps(document(folder) | {"note": "Ask Ann"}))
    save(example(), folder)
    assert b"Ask Ann" in contents(folder)["plan.old.json"]
