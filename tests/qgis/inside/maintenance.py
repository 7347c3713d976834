"""Plugins, the kept description, and engines that are outdated, broken or someone else's."""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

from first_use import ENGINES
from support import JOB, ROOT, algorithm_names, error_of, pause, provider, run, run_in_dialog


def schemes():
    return set(provider().algorithm("analyze").parameterDefinition("QUADRATURE").options())


def private_python():
    return json.loads((ENGINES / "description.json").read_text())["python"]


def check_an_added_plugins_scheme_appears_in_the_drop_down():
    before = schemes()
    run_in_dialog("add-plugin", FILE=str(ROOT / "plugins" / "example" / "pyproject.toml"))
    pause(0.1)
    (added,) = schemes() - before
    _, results = run_in_dialog("compare-quadratures", MAX_DEGREE=8, QUADRATURE=[added])
    assert added in Path(results["OUTPUT"]).read_text()


def check_an_added_plugins_own_option_reaches_it():
    job = {"MAX_DEGREE": 8, "QUADRATURE": ["clenshaw-curtis"], "CLENSHAW_CURTIS_OVERSAMPLING": 3}
    _, results = run_in_dialog("compare-quadratures", **job)
    assert f">{49 * 50}<" in Path(results["OUTPUT"]).read_text()  # its nodes


def check_loading_starts_no_process_until_the_engines_packages_change():
    before = schemes()
    with mock.patch("subprocess.Popen", side_effect=AssertionError("The engine was started.")):
        provider().refreshAlgorithms()
    assert schemes() == before
    uninstall = [private_python(), "-I", "-m", "pip", "uninstall", "-y", "geoidkit-example"]
    subprocess.run(uninstall, check=True, capture_output=True)
    provider().refreshAlgorithms()
    assert len(before - schemes()) == 1


def check_an_upgraded_plugin_asks_to_upgrade_the_engine():
    source = Path(sys.modules["geoidkit_qgis"].__file__).with_name("engine_source")
    with (source / "geoidkit" / "_version.py").open("a") as stream:
        stream.write('__version__ = "99.0"\n')
    provider().refreshAlgorithms()
    assert "another version" in provider().advice and "synthesize" in algorithm_names()


def check_an_existing_engine_is_used_only_if_it_works():
    assert "geoidkit is not installed" in error_of("use-engine", PYTHON="/usr/bin/python3")
    assert run("use-engine", PYTHON=JOB["python"])["ENGINE"] == JOB["python"]
    assert ENGINES in Path(run("use-engine")["ENGINE"]).parents
    pause(0.1)


def check_a_broken_engine_is_repaired_and_upgraded_with_its_plugins():
    broken = Path(private_python()).parents[1]
    before = schemes()
    shutil.rmtree(next(broken.glob("lib/*/site-packages/numpy")))
    provider().refreshAlgorithms()
    assert "repair" in provider().advice and "synthesize" not in algorithm_names()
    run_in_dialog("set-up-engine", CONSENT=True)
    pause(0.1)
    assert (provider().advice, provider().versionInfo()) == ("", "99.0")
    assert len(schemes() - before) == 1 and not broken.exists()


def check_stored_state_of_each_version():
    stored = json.loads((ROOT / "tests" / "fixtures" / "qgis-engine-1.json").read_text())
    state = ENGINES / "engine.json"
    state.write_text(json.dumps({**stored, "existing": JOB["python"]}))
    provider().refreshAlgorithms()
    assert "synthesize" in algorithm_names()
    state.write_text(json.dumps({**stored, "state_version": 2}))
    provider().refreshAlgorithms()
    assert "Upgrade the plugin" in provider().advice
