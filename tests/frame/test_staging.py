"""Which hidden folders a run clears."""

import os
import subprocess
import sys
import time

import pytest

from geoidkit.io import writing
from geoidkit.io.gradients.workspace import workspace

UNUSED_PROCESS_ID = 2**31 - 3


def write_beside(folder):
    with writing.atomic_path(folder / "other.txt") as path:
        path.write_text("other")


def age(*paths):
    for path in paths:
        os.utime(path, (time.time() - 8 * 86400,) * 2)


@pytest.mark.parametrize("machine", ["", "h0123456789ab-"], ids=["unstated", "another"])
def test_a_folder_from_elsewhere_is_kept_until_it_has_long_been_still(tmp_path, machine):
    folder = tmp_path / f".geoidkit-{machine}{UNUSED_PROCESS_ID}-abc"
    folder.mkdir()
    (folder / "geoid.tif").touch()
    age(folder)
    write_beside(tmp_path)
    assert (folder / "geoid.tif").exists()
    age(folder / "geoid.tif")
    write_beside(tmp_path)
    assert not folder.exists()


@pytest.mark.parametrize("has_proc", [True, False])
def test_a_local_folder_lasts_as_long_as_its_process(tmp_path, monkeypatch, has_proc):
    if not has_proc:
        monkeypatch.setattr(writing.Path, "readlink", lambda path: (tmp_path / "absent").stat())
    running = writing.Staging().path_for(tmp_path / "running.tif").parent
    age(running)
    killed = running.with_name(f"{writing._local_prefix()}{UNUSED_PROCESS_ID}-abc")
    killed.mkdir()
    write_beside(tmp_path)
    assert running.exists()
    assert not killed.exists()


def test_a_job_in_another_container_keeps_its_output(tmp_path):
    container = ["unshare", "--pid", "--fork", "--mount-proc"]
    if sys.platform != "linux" or subprocess.run([*container, "true"]).returncode:
        pytest.skip("needs the right to make a process namespace")
    script = "import sys, geoidkit as g; g.write(g.Table({'a': ['b']}), sys.argv[1])"
    with writing.atomic_path(tmp_path / "ours.txt") as path:
        subprocess.run([*container, sys.executable, "-c", script, tmp_path / "t.csv"], check=True)
        path.write_text("ours")


def test_a_finished_run_leaves_another_runs_staging_in_its_workspace(tmp_path):
    with writing.atomic_path(tmp_path / "model.gfc.resume" / "checkpoint.npz") as path:
        with workspace(tmp_path / "model.gfc", None, None):
            pass
        path.write_text("saved")
