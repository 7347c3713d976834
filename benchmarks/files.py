"""Reading and writing tables and models, beside NumPy's, pyshtools' and PyHarm's readers."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyharm
from pyshtools.shio import read_icgem_gfc

import geoidkit
from _harness import main, timed


def _tables(folder: Path, count: int) -> dict:
    table, output = folder / "points.csv", folder / "out.csv"
    places = np.random.default_rng(0).uniform((-90, -180, 0), (90, 180, 3000), (count, 3))
    np.savetxt(table, places, "%.7f,%.7f,%.3f", header="lat,lon,h", comments="")
    reading, points = timed(lambda: geoidkit.read_points(table, required=()))
    loadtxt, numbers = timed(lambda: np.loadtxt(table, delimiter=",", skiprows=1))
    np.testing.assert_array_equal(points.height, numbers[:, 2])
    values = points.height / 7
    writing, _ = timed(lambda: geoidkit.write(replace(points, columns={"geoid": values}), output))
    savetxt, _ = timed(lambda: np.savetxt(output, np.column_stack([numbers, values]), "%.12g", ","))
    return {
        "rows": count,
        "read_seconds": reading,
        "read_time_over_numpy_loadtxt": reading / loadtxt,
        "write_seconds": writing,
        "write_time_over_numpy_savetxt": writing / savetxt,
    }


def _models(folder: Path, degree: int) -> dict:
    file = str(folder / "model.gfc")
    built_in, model = timed(lambda: geoidkit.read_model("egm2008", max_degree=degree), repeats=3)
    writing, _ = timed(lambda: geoidkit.write(model, file))
    reading, back = timed(lambda: geoidkit.read_model(file))
    np.testing.assert_array_equal(back.cosine, model.cosine)
    peers = {
        "pyshtools": timed(lambda: read_icgem_gfc(file))[0],
        "pyharm": timed(lambda: pyharm.shc.Shc.from_file("gfc", file, degree))[0],
    }
    return {
        "degree": degree,
        "built_in_seconds": built_in,
        "gfc_write_seconds": writing,
        "gfc_read_seconds": reading,
        **{f"gfc_read_time_over_{name}": reading / seconds for name, seconds in peers.items()},
    }


def run(quick: bool) -> dict:
    geoidkit.read_model("normal")  # finding the plugins is no part of reading
    with tempfile.TemporaryDirectory() as folder:
        return {
            "tables": _tables(Path(folder), 20_000 if quick else 1_000_000),
            "models": _models(Path(folder), 120 if quick else 2190),
        }


if __name__ == "__main__":
    main(run)
