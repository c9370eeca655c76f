import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from roadblock.sweep.report import FINISHED
from tests.sweep.sweeping import ROOT, command, roadblock_sweep, rows_of, write_town


def test_the_outputs_are_the_same_for_any_number_of_jobs(tmp_path):
    flags = write_town(tmp_path), "--each-source", "--vary=budget=1,2", "--json"
    one = roadblock_sweep(*flags, "--jobs=1", cwd=tmp_path)
    three = roadblock_sweep(*flags, "--jobs=3", "--out=three", cwd=tmp_path)
    assert (one.returncode, three.returncode) == (0, 0)
    assert len(json.loads(one.stdout)["runs"]) == 6
    assert one.stdout == three.stdout
    for name in ("sweep.csv", "sweep.html"):
        default = tmp_path / "maps" / "town" / "sweep" / name
        assert default.read_bytes() == (tmp_path / "three" / name).read_bytes()


def test_the_exit_status_says_whether_some_or_all_runs_failed(tmp_path):
    flags = ROOT / "scenarios" / "packets.toml", "--out", tmp_path
    (tmp_path / "sweep.html").write_text("of an earlier sweep")
    some = roadblock_sweep(*flags, "--vary=budget=1,-1", "--vary=method=best,exact", "--gap=1%")
    assert some.returncode == 1
    assert "Error: Runs 3, 4 failed: budget is -1" in some.stderr
    assert "no coordinates" in some.stdout
    assert {path.name for path in tmp_path.glob("sweep*")} == {"sweep.csv", "sweep.old.html"}
    rows = rows_of(tmp_path / "sweep.csv")
    assert [row["status"] for row in rows] == ["ok", "ok", "failed", "failed"]

    assert roadblock_sweep(*flags, "--vary=budget=-1,-2").returncode == 2
    assert rows_of(tmp_path / "sweep.csv") == rows


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--vary=bugdet=1,2"], 'Did you mean "budget"'),
        (["--set=bugdet=1"], 'Did you mean "budget"'),
        (["--jobs=0"], "--jobs is 0"),
        (["--jobs=2", "--scheduler=tcp://127.0.0.1:1"], "Keep one"),
        (["--vary=method=best,priority", "--gap=1%"], "Add --method exact"),
    ],
)
def test_a_mistake_in_the_flags_ends_it_before_any_run(tmp_path, flags, message):
    done = roadblock_sweep(write_town(tmp_path), *flags, cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
    assert not (tmp_path / "maps").exists()


def test_help_imports_no_numerical_library():
    arguments = [sys.executable, "-X", "importtime", "-m", "roadblock", "sweep", "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert "--each-source" in done.stdout
    assert not [name for name in ("numpy", "scipy", "shapely", "dask") if name in done.stderr]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize("how", ["Ctrl-C", "kill"])
def test_a_stopped_sweep_leaves_no_process_and_resumes(tmp_path, how):
    delays = ",".join(map(str, range(40)))
    flags = write_town(tmp_path), "--each-source", f"--vary=response.delay={delays}", "--jobs=2"
    finished = tmp_path / "out" / FINISHED
    with subprocess.Popen(
        command(*flags, "--out", finished.parent),
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A test run in the background would otherwise pass on that it ignores Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(lambda: len(list(finished.glob("*"))) > 2)
        children = psutil.Process(process.pid).children()
        os.killpg(process.pid, signal.SIGINT) if how == "Ctrl-C" else process.kill()
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == (130 if how == "Ctrl-C" else -signal.SIGKILL)
    assert "Traceback" not in errors
    assert len(children) >= 2
    wait_until(lambda: all(map(has_ended, children)))
    assert not list(finished.parent.glob("sweep.*"))

    again = roadblock_sweep(*flags, "--out", finished.parent)
    assert "of 120 runs had finished before" in again.stdout
    assert {row["status"] for row in rows_of(finished.parent / "sweep.csv")} == {"ok"}
