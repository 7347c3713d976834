"""Runs inside QGIS. Writes each check's traceback, or None, to failures.json."""

import importlib
import json
import os
import traceback

from qgis.core import QgsProject
from support import JOB, WORK

os.environ.update(JOB["environment"])
failures = {}
for check in JOB["checks"]:
    module, function = check.split(".")
    print(check, flush=True)
    try:
        getattr(importlib.import_module(module), function)()
        failures[check] = None
    except Exception:
        failures[check] = traceback.format_exc()
    QgsProject.instance().removeAllMapLayers()
(WORK / "failures.json").write_text(json.dumps(failures))
