import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

PLUGIN_TOOLS = Path(__file__).resolve().parents[2] / "qgis_plugin"


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    path = tmp_path_factory.mktemp("zip") / "geoidkit.zip"
    subprocess.run([sys.executable, PLUGIN_TOOLS / "build.py", path], check=True)
    return path


@pytest.fixture(scope="session")
def desktop(program, unavailable):
    if sys.platform != "linux":
        unavailable("QGIS is driven on Linux only")
    program("qgis")
    return SimpleNamespace(**runpy.run_path(str(PLUGIN_TOOLS / "desktop.py")))


@pytest.fixture(scope="session")
def misleading(tmp_path_factory):
    """Variables that would break the engine if they reached it."""
    folder = tmp_path_factory.mktemp("misleading")
    for name in ("geoidkit", "rasterio", "pyproj", "ducc0"):
        (folder / f"{name}.py").write_text("raise ImportError('PYTHONPATH reached the engine')")
    (folder / "proj.db").write_text("not a database")
    return {"PYTHONPATH": str(folder), "PROJ_LIB": str(folder), "GDAL_DATA": str(folder)}
