"""Feed mutated tables, models and archives to the readers; only InputError may come back.

Run by hand: python tests/fuzz/fuzz_tables_and_models.py [SECONDS [SEED]]
Each finding belongs in tests/tables/test_fuzz_findings.py.
"""

import gzip
import io
import random
import sys
import tarfile
import tempfile
import time
import traceback
import warnings
import zipfile
from pathlib import Path

import openpyxl

import geoidkit

FIXTURES = Path(__file__).parents[1] / "fixtures"
CSV = "id,lat,lon,h,H,dg\nA,45.5,3.25,150.5,100,-7.5\nB,46.5,-3,250,200.5,9\nC,46,4,1,2,3\n"
TABLES = [
    CSV,
    'Назва;B;L;H (м);Δg\n1;45°30\'12,5"N;3 15 20;1 200,5;-7,5\n"a;b";46,5;3;;9999\n',
    "# lon lat value\n 12  32.33370-106.79410 1191.10 -0.002\n 13  32.5 -106.5 1000 0.5\n",
    "P 45 30 12.5 N 3 15 20 W 100 5\nQ 46 30 12.5 N 4 15 20 E 200 6\n",
    "time\tx\ty\tz\tvalue\n2015-01-01\t700000\t6600000\t5\t1\n2015-01-02\t710000\t6610000\t6\t2\n",
    "lat_d,lat_m,lat_s,ns,lon_d,lon_m,lon_s,ew,N\n45,30,1.5,S,3,2,1,W,50\n",
    "functional geoid\nunit meter\ngapvalue 999\ngrid_format long_lat_value\n"
    "end_of_head\n3 45 999\n4 45 1\n",
    "begin_of_head\ndata format : sparse\nnrows = 1\nnodata = -9999\nend_of_head\n45.0 3.0 50.1\n",
    '{"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {"dg": 1.5},'
    ' "geometry": {"type": "Point", "coordinates": [3, 45, 100]}}]}',
]
HEADER = "earth_gravity_constant 3.986e14\nradius 6378137\nmax_degree 2\nnorm unnormalized\n"
STATIC = "gfc 2 1 1e-9 1D-9 0 0\ngfc 2 2 2e-6 -1e-6 0 0\n"
MODELS = [
    (FIXTURES / "model-v1.gfc").read_text(),
    "3.986004415e14 6378136.3\n2 0 -4.84e-4 0\n2 1 0 0\n2 2 2.4e-6 -1.4e-6\n",
    f"{HEADER}end_of_head\n{STATIC}gfct 2 0 -1e-3 0 0 0 20050101\ndot 2 0 1e-11 0 0 0\n"
    "acos 2 0 1e-11 0 0 0 0.5\n",
    f"{HEADER}format icgem2.0\nend_of_head\n{STATIC}gfct 2 0 -1e-3 0 0 0 20050101.0 20200101.1230\n"
    "asin 2 0 1e-11 0 0 0 20050101.0 20200101.1230 1.0\n",
]
INSERTS = [
    *(text.encode() for text in "\n\r\t ,;\"'#-+.°NSed09\0\x0c\x1c\x85\u2028²٣"),
    *(b"1e999", b"nan", b"9999", b"9" * 400, b"\xff\xfe", b"\n\n", b",,,,", b"lat", b"1e300"),
]
REQUESTS = [
    {},
    {"required": ()},
    {"quantity": "geoid", "optional": ("height", "id", "sigma", "time")},
    {"quantity": "gravity-anomaly", "crs": "EPSG:2154"},
    {"required": ("ellipsoidal-height", "physical-height")},
    {"columns": "id,lat,lon,height,value"},
]


def packed_tables():
    workbook, zipped, tarred = io.BytesIO(), io.BytesIO(), io.BytesIO()
    book = openpyxl.Workbook()
    for line in CSV.split():
        book.active.append(line.split(","))
    book.save(workbook)
    with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", CSV)
    with tarfile.open(fileobj=tarred, mode="w") as archive:
        archive.add(FIXTURES / "points-v1.csv", "a.csv")
    tar = tarred.getvalue()[:2048]
    return [workbook.getvalue(), zipped.getvalue(), tar, gzip.compress(tar), CSV.encode("utf-16")]


def mutated(content, chance):
    for _ in range(chance.randint(1, 5)):
        start = chance.randrange(len(content) + 1)
        end = start + chance.choice([0, 0, 1, 1, 3, 20, 10_000])
        other = chance.randrange(len(content) + 1)
        pieces = [b"", chance.choice(INSERTS), chance.choice(INSERTS), content[other : other + 25]]
        piece = chance.choice([*pieces, chance.randbytes(min(end - start, 4))])
        content = content[:start] + piece + content[end:]
    return content


def attempt(path, is_model, chance):
    if is_model:
        model = geoidkit.read_model(path, epoch=chance.choice([None, 2010]), max_degree=10)
        assert abs(model.cosine).max() < float("inf")
    else:
        points = geoidkit.read_points(path, **chance.choice(REQUESTS))
        assert not (abs(points.latitude) > 90).any()
        assert {len(x) for x in points.source.columns.values()} <= {len(points)}


def main(seconds=60.0, seed=0.0):
    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("ignore", UserWarning)
    warnings.filterwarnings("error", "The reader .* failed")
    chance, findings, count = random.Random(seed), set(), 0
    seeds = [(text.encode(), text in MODELS) for text in TABLES + MODELS]
    seeds += [(content, False) for content in packed_tables()]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "input"
        while time.process_time() < seconds:
            content, is_model = chance.choice(seeds)
            path.write_bytes(content := mutated(content, chance))
            count += 1
            try:
                attempt(path, is_model, chance)
            except geoidkit.InputError:
                pass
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                last = [frame for frame in frames if "geoidkit" in frame.filename][-1:] or frames
                if (place := f"{Path(last[-1].filename).name}:{last[-1].lineno}") not in findings:
                    findings.add(place)
                    print(f"{place} {error!r}\n    {content[:400]!r}")
    print(f"{count} inputs, {len(findings)} findings")
    return bool(findings)


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
