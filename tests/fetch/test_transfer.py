"""Whatever the server or the disk does, the cache gets a whole, checked model or nothing."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import geoidkit
from fetch.loopback import Server, gfc
from geoidkit.io.downloads import transfer
from geoidkit.io.downloads.catalog import MODELS

MODEL = gfc(20)
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and rlimits")


@pytest.mark.parametrize("fault", [500, 503, 429, "cut", "cut with no length", "altered"])
def test_a_passing_fault_is_retried(fault, cli, server, publish, cached_files):
    server.faults[publish(MODEL)] = [fault]
    cli("fetch", "goco06s")
    assert len(server.requests) == 2
    assert cached_files() == ["goco06s.zip"]


@pytest.mark.parametrize(
    ("fault", "cause", "attempts"),
    [
        (404, "answers 404", 1),
        (403, "answers 403", 1),
        (502, "in 4 attempts: the server answers 502", 4),
        ("cut", "cut short", 4),
        ("altered", "SHA-256", 2),
        ("stall", "silent for 0.15 s", 4),
        ("trickle", "slowed to", 4),
    ],
)
def test_a_lasting_fault_is_named_and_leaves_nothing(
    fault, cause, attempts, cli, server, publish, cached_files, monkeypatch
):
    if fault in ("stall", "trickle"):
        monkeypatch.setattr(transfer, "TIMEOUT", 0.15)
    server.faults[publish(MODEL)] = [fault] * 9
    error = cli("fetch", "goco06s", expect=2).err
    # On a busy machine a trickle may pause for long enough to count as silence.
    assert cause in error or (fault == "trickle" and "silent" in error)
    assert f"{server.url}/icgem/GOCO06s.gfc" in error
    assert len(server.requests) == attempts
    assert cached_files() == []


def test_the_pauses_grow(server, publish, monkeypatch):
    pauses = []
    monkeypatch.setattr(transfer, "PAUSES", (1.0, 3.0, 9.0))
    clock = SimpleNamespace(sleep=pauses.append, monotonic=time.monotonic)
    monkeypatch.setattr(transfer, "time", clock)
    server.faults[publish(MODEL)] = [503] * 3
    geoidkit.fetch("goco06s")
    assert pauses == [1, 3, 9]


def test_a_mirror_cannot_pass_off_another_file(cli, server, cached_files):
    server.files["icgem/GOCO06s.gfc"] = MODEL
    assert MODELS["goco06s"].sha256 in cli("fetch", "goco06s", expect=2).err
    assert cached_files() == []


def test_the_suite_has_a_closed_mirror(cli):
    assert os.environ["GEOIDKIT_MIRROR"].startswith("http://127.0.0.1:")
    assert "cannot be reached" in cli("fetch", "goco06s", expect=2).err


def test_a_redirect_is_followed_only_within_the_mirror(cli, server, publish):
    path = publish(MODEL)
    with Server() as other:
        other.files[path] = server.files["moved"] = MODEL
        server.faults[path] = [f"{other.url}/{path}", f"{server.url}/moved"]
        assert "not the mirror" in cli("fetch", "goco06s", expect=2).err
        assert other.requests == []
    cli("fetch", "goco06s")
    assert server.requests[-1] == "moved"


def test_a_loopback_mirror_is_not_asked_for_through_a_proxy(cli, publish, monkeypatch):
    publish(MODEL)
    with Server() as proxy:
        for name in ("http_proxy", "all_proxy", "no_proxy"):
            for spelling in (name, name.upper()):
                monkeypatch.setenv(spelling, "" if name == "no_proxy" else proxy.url)
        cli("fetch", "goco06s")
        assert proxy.requests == []


def test_a_folder_is_a_mirror_and_the_option_wins(cli, server, publish, tmp_path):
    file = tmp_path / "mirror" / publish(MODEL)
    file.parent.mkdir(parents=True)
    assert str(file) in cli("fetch", "goco06s", "--mirror", file.parents[1], expect=2).err
    file.write_bytes(MODEL[:-1])
    assert "SHA-256" in cli("fetch", "goco06s", "--mirror", file.parents[1], expect=2).err
    file.write_bytes(MODEL)
    cli("fetch", "goco06s", "--mirror", file.parents[1])
    assert server.requests == []


@pytest.mark.parametrize(
    ("mirror", "cause"),
    [
        ("no-such-folder", "not a folder"),
        ("ftp://127.0.0.1:{port}", "not a mirror's address"),
        ("http://127.0.0.1:{port}/?a", "not a mirror's address"),
        ("http://me:secret@127.0.0.1:{port}", ".netrc"),
    ],
)
def test_a_bad_mirror_is_refused(mirror, cause, cli, server):
    error = cli("fetch", "--mirror", mirror.format(port=server.server_port), expect=2).err
    assert cause in error
    assert "secret" not in error


def test_two_runs_at_once(server, publish, cached_files):
    both = threading.Barrier(2)
    server.faults[publish(MODEL)] = [lambda: both.wait(10)] * 2
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(geoidkit.fetch, ["goco06s"] * 2))
    assert [result.summary["already_cached"] for result in results] == [False, False]
    assert cached_files() == ["goco06s.zip"]
    assert geoidkit.read_model("goco06s").max_degree == 20


@posix_only
@pytest.mark.parametrize("number", ["SIGINT", "SIGKILL"])
def test_a_stopped_run_leaves_no_model(number, cli, server, publish, cached_files):
    server.faults[publish(MODEL)] = ["stall"]
    # A shell's background job would otherwise inherit a deaf ear for Ctrl-C.
    code = "import signal, runpy; signal.signal(2, signal.default_int_handler); "
    command = [sys.executable, "-c", code + "runpy.run_module('geoidkit', run_name='__main__')"]
    with subprocess.Popen([*command, "fetch", "goco06s"]) as process:
        assert server.stalled.wait(60)
        process.send_signal(getattr(signal, number))
    if number == "SIGINT":
        assert (process.returncode, cached_files()) == (130, [])
    assert geoidkit.fetched_models() == []
    cli("fetch", "goco06s")
    assert cached_files() == ["goco06s.zip"]


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs /dev/full")
def test_a_full_disk_is_said_plainly(cli, server, publish, cached_files, monkeypatch):
    publish(MODEL)
    download = transfer.Downloader.download

    def onto_a_full_disk(self, remote, path, check):
        path.symlink_to("/dev/full")
        return download(self, remote, path, check)

    monkeypatch.setattr(transfer.Downloader, "download", onto_a_full_disk)
    error = cli("fetch", "goco06s", expect=2).err
    assert "the disk is full" in error
    assert "GEOIDKIT_CACHE" in error
    assert (len(server.requests), cached_files()) == (1, [])
