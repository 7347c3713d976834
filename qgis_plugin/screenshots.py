"""Remake the pictures of docs/qgis.md in real QGIS under Xvfb, with this Python as the engine."""

import sys
import tempfile
from pathlib import Path

from PIL import Image

from build import ROOT, build
from desktop import new_profile, run_in_desktop

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        new_profile(folder)
        build(folder / "geoidkit.zip")
        variables = {"FOLDER": name, "ENGINE": sys.executable}
        run = run_in_desktop(Path(__file__).with_name("tutorial.py"), folder, variables)
        if run.returncode:
            sys.exit(run.stdout + run.stderr)
        (ROOT / "docs" / "images").mkdir(exist_ok=True)
        for picture in folder.glob("qgis-*.png"):
            small = Image.open(picture).convert("RGB").quantize(255, dither=Image.Dither.NONE)
            small.save(ROOT / "docs" / "images" / picture.name, optimize=True)
