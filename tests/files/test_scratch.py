"""Work folders after a kill, and the mechanisms by which Windows would fail."""

import subprocess
import sys
import tempfile
from pathlib import Path

import osmium
import pytest

from roadblock.files import staged
from roadblock.files._scratch import scratch_folder
from tests.readers.street_data import load, node, way

HOLD = """
import sys; from pathlib import Path; from roadblock.files import staged
with staged(Path(sys.argv[1])) as stage:
    stage.path("half").write_text("done"); print(flush=True); input()
"""


def test_a_run_clears_the_folder_of_a_killed_run_and_not_that_of_a_living_one(tmp_path):
    def after_a_run():
        with staged(tmp_path):
            pass
        return [path.name for path in tmp_path.rglob("*")]

    (tmp_path / ".writing-by-an-earlier-version").mkdir()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLD, tmp_path], **pipes) as owner:
        assert owner.stdout.readline()
        assert "half" in after_a_run()
        owner.kill()
    assert after_a_run() == []


def test_two_runs_in_one_process_leave_each_other_alone(tmp_path):
    with scratch_folder(tmp_path, "work-") as first, scratch_folder(tmp_path, "work-") as second:
        assert first.is_dir() and second.is_dir()


def test_outputs_are_built_in_a_folder_with_the_usual_permissions(tmp_path):
    """On Windows, Python turns the mode 0o700 into an owner-only ACL that moved files keep."""
    (tmp_path / "usual").mkdir()
    with staged(tmp_path) as stage:
        assert stage.path("a").parent.stat().st_mode == (tmp_path / "usual").stat().st_mode


@pytest.mark.parametrize("may_link", [True, False])
def test_osmium_is_given_only_ascii_paths(tmp_path, monkeypatch, may_link):
    def as_on_windows(path, kind, real=osmium.io.File):
        opened.append(path)
        return real(path if path.isascii() else "mangled", kind)

    def refuse(*_):
        raise PermissionError

    home, opened = tmp_path / "José", []
    home.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    monkeypatch.setenv("PUBLIC", str(tmp_path))
    monkeypatch.setenv("ROADBLOCK_CACHE", str(home / "cache"))
    monkeypatch.setattr(osmium.io, "File", as_on_windows)
    if not may_link:
        monkeypatch.setattr(Path, "symlink_to", refuse)
    elements = node(1, 0, 0) + node(2, 1, 0) + way(1, [1, 2])
    (home / "città.osm").write_text(f'<osm version="0.6">{elements}</osm>')
    assert load(home / "città.osm").street_count == 1
    assert len(opened) == 2
    assert list(tmp_path.iterdir()) == [home]
