"""Feed the grid readers damaged files: ``python tests/fuzz/fuzz_grids.py [SECONDS [SEED]]``.

Anything but a grid or an InputError, and anything slow, is a finding. Its file is kept, and
belongs in tests/rasters/test_fuzz_findings.py once it is mended.
"""

import faulthandler
import os
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import numpy as np

from geoidkit import Grid, InputError, Nodes, Region, read_grid, sample_grid, write

WORDS = [
    *(b"", b"0", b"1", b"-1", b"nan", b"inf", b"1e308", b"-1e308", b"1e-320", b"9" * 30),
    *(b"9" * 400, b"---", b"\n", b"\0", "²".encode(), b"90", b"360", b"0.0000001", b"1e9"),
    *(b"sparse", b"projected", b"end_of_head", b"40\xc2\xb030'00\"", b"[]", b"null"),
]
ICGEM = (
    "functional geoid\nunit meter\nrefsysname x\nradiusrefpot 6378137 m\nflatrefpot 0.0033528\n"
    "max_used_degree 9\nheight_over_ell 0 m\nlatitude_parallels 3\nnumber_of_gridpoints 9\n"
    "gapvalue 999\ngrid_format long_lat_value\nend_of_head\n"
)


def seeds(folder):
    nodes = Nodes.covering("27/28/40/41", 0.5)
    grid = Grid(nodes, {"geoid": np.arange(9.0).reshape(3, 3)})
    for extension in (".gri", ".isg", ".gtx", ".nc", ".tif"):
        write(grid, folder / f"seed{extension}")
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    rows = "".join(f"{x} {y} {x * y}\n" for y in nodes.y for x in nodes.x).encode()
    header = files["seed.isg"].partition(b"end_of_head")[0].replace(b": grid", b": sparse")
    return files | {
        "label": files["seed.gri"],
        "seed.gdf": ICGEM.encode() + rows,
        "seed.xyz": b"lon lat value\n" + rows,
        "sparse.isg": re.sub(rb"(nrows *= *)3", rb"\g<1>9", header) + b"end_of_head\n" + rows,
    }


def mutated(content, chance):
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(content) + 1)
        end, way = start + chance.randint(1, 8), chance.random()
        words = list(re.finditer(rb"[\w.-]+", content))
        if way < 0.55 and words:
            start, end = chance.choice(words).span()
            patch = chance.choice(WORDS)
        elif way < 0.85:
            patch = bytes(
                chance.choice((0, 127, 255, chance.randrange(256))) for _ in range(end - start)
            )
        elif way < 0.95:
            patch = b""
        else:
            patch, end = b"", len(content)
        content = content[:start] + patch + content[end:]
    return content


def finding(path, region):
    started = time.process_time()
    faulthandler.dump_traceback_later(20, exit=True)
    try:
        sample_grid(read_grid(path, region=region), 40.2, 27.2, method="cubic")
    except InputError:
        pass
    except Exception as error:
        place = [f for f in traceback.extract_tb(error.__traceback__) if "geoidkit" in f.filename][
            -1
        ]
        return f"{type(error).__name__} at {Path(place.filename).name}:{place.lineno}"
    return f"slow on {path.name}" if time.process_time() - started > 2 else None


def main(seconds=60, seed=0):
    os.environ.setdefault("GEOIDKIT_MEMORY_GB", "1")
    warnings.simplefilter("ignore")
    warnings.filterwarnings("error", "The reader .* failed")
    folder, chance = Path(tempfile.mkdtemp(prefix="fuzz-grids-")), random.Random(seed)
    files, findings, runs = seeds(folder), set(), 0
    print(f"The file in hand, should a library crash or hang, is in {folder}", flush=True)
    while time.process_time() < seconds:
        name, runs = chance.choice(sorted(files)), runs + 1
        (folder / name).write_bytes(content := mutated(files[name], chance))
        region = chance.choice([None, Region(27, 27.5, 40, 40.5)])
        found = finding(folder / name.removesuffix(".json"), region)
        if found and found not in findings:
            findings.add(found)
            (folder / f"{runs}-{name}").write_bytes(content)
            print(f"{runs}-{name}: {found}", flush=True)
        (folder / name).write_bytes(files[name])
    print(f"{runs} files, {len(findings)} findings")
    return bool(findings)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
