import csv
import json
import os
import sys
import time
from contextlib import suppress
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)

from qgis import processing

JOB = json.loads(os.environ["JOB"])
WORK = Path(JOB["work"])
ROOT = Path(__file__).resolve().parents[3]
sys.path.append(str(ROOT / "qgis_plugin"))

from acting import (  # noqa: E402, F401
    install_from_zip,
    log_of,
    open_dialog,
    pause,
    press_run,
    wait_until,
)

SMALL = {"REGION": "2,4,45,47 [EPSG:4326]", "SPACING": "6m", "MODEL": "egm96"}


def provider():
    return QgsApplication.processingRegistry().providerById("geoidkit")


def algorithm_names():
    return {algorithm.name() for algorithm in provider().algorithms()}


def file(name):
    return str(WORK / name)


def run(name, feedback=None, **values):
    feedback = feedback or QgsProcessingFeedback()
    return processing.run(f"geoidkit:{name}", values, feedback=feedback)


def run_in_dialog(name, **values):
    """The layers that were loaded, and the dialog's results."""
    dialog = open_dialog(name, **values)
    try:
        return press_run(dialog), dialog.results()
    finally:
        dialog.close()


def error_of(name, **values):
    try:
        run(name, **values)
    except QgsProcessingException as error:
        return str(error)
    raise AssertionError(f"{name} accepted {values}")


def rows_of(path):
    with Path(path).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def point_layer(name, crs, fields, rows):
    """A layer in the project; each row is x, y and the attributes."""
    layer = QgsVectorLayer(f"Point?crs={crs}&field=" + "&field=".join(fields), name, "memory")
    for x, y, *attributes in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
        feature.setAttributes(attributes)
        layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    return QgsProject.instance().addMapLayer(layer)


def engine_processes():
    """Live processes that the plugin started: each leads its own session."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            parent = (folder / "stat").read_text().rpartition(")")[2].split()[1]
            if int(parent) == os.getpid() and b"-I" in (folder / "cmdline").read_bytes():
                found.append(int(folder.name))
    return found


def seconds_to_cancel(dialog, has_begun):
    """Presses Run, then Cancel once `has_begun()`, and checks that no process is left."""
    dialog.runButton().click()
    wait_until(lambda: has_begun() or dialog.runButton().isEnabled())
    (leader,) = engine_processes()
    pressed = time.monotonic()
    dialog.cancelButton().click()
    wait_until(dialog.runButton().isEnabled)
    seconds = time.monotonic() - pressed
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, group = stat.read_text().rpartition(")")[2].split()[:3]
            assert int(group) != leader or state == "Z", f"{stat.parent} is left behind"
    dialog.close()
    return seconds
