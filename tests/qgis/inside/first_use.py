"""From an empty profile to a working engine."""

from pathlib import Path

from qgis.core import QgsApplication
from qgis.utils import iface
from support import (
    JOB,
    algorithm_names,
    error_of,
    install_from_zip,
    log_of,
    open_dialog,
    provider,
    run_in_dialog,
    seconds_to_cancel,
    wait_until,
)

ENGINES = Path(QgsApplication.qgisSettingsDirPath()) / "geoidkit"


def prompts():
    return [item for item in iface.messageBar().items() if item.title() == "geoidkit"]


def check_the_zip_installs_and_says_what_to_do():
    assert provider() is None
    install_from_zip(JOB["zip"])
    assert algorithm_names() == {"set-up-engine", "use-engine"}
    assert provider().algorithm("set-up-engine").group() == "Start here"
    assert len(prompts()) == 1


def check_nothing_is_installed_without_consent():
    assert "agree" in error_of("set-up-engine")
    assert not ENGINES.exists()


def check_an_unsuitable_python_is_named():
    assert "/bin/false is not Python 3.11" in error_of(
        "set-up-engine", CONSENT=True, PYTHON="/bin/false"
    )


def check_a_cancelled_set_up_leaves_nothing():
    dialog = open_dialog("set-up-engine", CONSENT=True)
    seconds_to_cancel(dialog, lambda: "Installing build dependencies" in log_of(dialog))
    assert list(ENGINES.iterdir()) == []


def check_one_run_builds_the_engine_and_fills_the_toolbox():
    _, results = run_in_dialog("set-up-engine", CONSENT=True)
    assert ENGINES in Path(results["ENGINE"]).parents
    wait_until(lambda: "synthesize" in algorithm_names(), 30)
    assert provider().advice == ""
    wait_until(lambda: not prompts(), 30)
