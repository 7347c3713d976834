"""What the smallest jobs cost, beside importing numpy."""

import compileall
import sys
import tempfile
from pathlib import Path
from typing import Any

from _harness import main, run_process


def run(quick: bool) -> dict[str, Any]:
    for folder_name in ("geoidkit", "plugins"):  # as an installer does; a checkout may lack it
        compileall.compile_dir(Path(__file__).parents[1] / folder_name, quiet=1)

    def fastest(*words: object) -> dict[str, float]:
        runs = [run_process(sys.executable, *words) for _ in range(2 if quick else 7)]
        return {"seconds": min(run.seconds for run in runs), "peak_gb": runs[-1].peak_gb}

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "point.csv").write_text("lat,lon,h\n49.8,24.0,370\n")
        point = ("--points", folder / "point.csv", "-o", folder / "out.csv")
        jobs = {
            "help": ("--help",),
            "tool_help": ("synthesize", "--help"),
            "describe": ("describe",),
            "one_point_egm96": ("synthesize", "geoid", "--model", "egm96", *point),
            "one_point_egm2008": ("synthesize", "geoid", *point),
            "small_grid_egm2008": (
                "synthesize",
                "geoid",
                "--region",
                "27/42/40/47",
                "--spacing",
                "5m",
                "-o",
                folder / "g.tif",
            ),
        }
        results = {job: fastest("-m", "geoidkit", *words) for job, words in jobs.items()}
    numpy = fastest("-c", "import numpy")
    ratios = {
        job: {**found, "times_numpy": found["seconds"] / numpy["seconds"]}
        for job, found in results.items()
    }
    return {"import_numpy": numpy, **ratios}


if __name__ == "__main__":
    main(run)
