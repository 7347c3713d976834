"""GEOIDKIT_THREADS, and what reaches the threads of a run."""

import json
import os
import subprocess
import sys
from contextvars import ContextVar

import pytest

import geoidkit
from geoidkit.registry import installed_plugins

# A model plugin notes the threads of every BLAS in mid-run, having loaded scipy's only then.
WATCHING_BLAS = """
import json, os, sys, threadpoolctl, geoidkit

def threads():
    return [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]

def watch():
    from geoidkit.registry import installed_plugins

    def load(**options):
        import scipy.linalg
        seen.update(during=threads(), openmp=os.environ.get("OMP_NUM_THREADS"))
        return geoidkit.GravityModel.normal(geoidkit.WGS84)
    installed_plugins().all("models")["egm96"].load = load

seen = {}
watch()
if sys.argv[1:]:
    from geoidkit.cli import main
    assert main() == 0
else:
    seen["before"] = threads()
    geoidkit.synthesize("gravity-anomaly", model="egm96", region="0/1/0/1", spacing=1)
print(json.dumps(seen | {"after": threads()}))
"""


def blas_threads(*words, **settings):
    environment = {k: v for k, v in os.environ.items() if not k.endswith("_THREADS")} | settings
    command = [sys.executable, "-c", WATCHING_BLAS, *map(str, words)]
    output = subprocess.check_output(command, env=environment, text=True)
    seen = json.loads(output.splitlines()[-1])
    if not seen["during"]:
        pytest.skip("needs a BLAS that threadpoolctl knows")
    return seen


def test_a_function_limits_blas_and_restores_the_callers_setting():
    seen = blas_threads(GEOIDKIT_THREADS="1")
    assert set(seen["during"]) == {1}
    assert set(seen["after"]) == set(seen["before"])
    assert seen["openmp"] is None


def test_a_command_limits_blas_and_whatever_loads_later(tmp_path):
    job = ["synthesize", "gravity-anomaly", "--model", "egm96", "--region", "0/1/0/1"]
    seen = blas_threads(*job, "--spacing", 1, "-o", tmp_path / "g.csv", GEOIDKIT_THREADS="1")
    assert set(seen["during"]) == {1}
    assert seen["openmp"] == "1"


@pytest.mark.parametrize("settings", [{}, {"GEOIDKIT_THREADS": "2", "OMP_NUM_THREADS": "1"}])
def test_no_limit_or_a_higher_one_leaves_blas_alone(settings):
    seen = blas_threads(**settings)
    assert set(seen["during"]) == set(seen["before"])


def test_a_warning_from_a_thread_reaches_the_result_once(monkeypatch):
    def load(**options):
        geoidkit.map_in_threads(geoidkit.warn, ["From a thread."] * 20)
        return geoidkit.GravityModel.normal(geoidkit.WGS84)

    monkeypatch.setattr(installed_plugins().all("models")["egm96"], "load", load)
    with pytest.warns(geoidkit.GeoidkitWarning) as told:
        result = geoidkit.synthesize("gravity-anomaly", model="egm96", region="0/1/0/1", spacing=1)
    assert result.warnings.count("From a thread.") == 1
    assert [str(warning.message) for warning in told].count("From a thread.") == 1


def test_tasks_see_the_callers_context_but_do_not_move_its_progress():
    option, heard = ContextVar("option", default="unset"), []
    option.set("given")

    def task(number):
        with geoidkit.stage(0.0, 1.0, "In a task"):
            return option.set("changed").old_value

    with geoidkit.listen_to_progress(lambda *news: heard.append(news)):
        assert geoidkit.map_in_threads(task, range(4)) == ["given"] * 4
    assert heard == [(0.25, ""), (0.5, ""), (0.75, ""), (1.0, "")]
