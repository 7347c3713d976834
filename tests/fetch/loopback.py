"""A mirror on the loopback interface, which can misbehave, and invented files for it."""

import threading
import time
from contextlib import suppress
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import rasterio


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, path = self.server, self.path.lstrip("/")
        server.requests.append(path)
        fault = server.faults[path].pop(0) if server.faults.get(path) else None
        body = server.files.get(path)
        with suppress(ConnectionError):
            if callable(fault):
                fault()
                fault = None
            if isinstance(fault, int) or body is None:
                self.send_error(fault or 404)
            elif fault and fault.startswith("http"):
                self.send_response(302)
                self.send_header("Location", fault)
                self.end_headers()
            else:
                self.reply(body, fault)

    def reply(self, body, fault):
        middle = len(body) // 2
        self.send_response(200)
        if fault != "cut with no length":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if fault == "altered":
            body = body[:middle] + bytes([body[middle] ^ 1]) + body[middle + 1 :]
        self.wfile.write(body[:middle])
        if fault == "stall":
            self.server.stalled.set()
            self.server.closing.wait(20)
        elif fault == "trickle":
            for index in range(middle, len(body)):
                self.wfile.write(body[index : index + 1])
                time.sleep(0.02)
        elif fault not in ("cut", "cut with no length"):
            self.wfile.write(body[middle:])

    def log_message(self, *words):
        pass


class Server(ThreadingHTTPServer):
    """`faults` lists, for a path, what goes wrong with each request in turn."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.faults, self.requests = {}, {}, []
        self.stalled, self.closing = threading.Event(), threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.005,), daemon=True).start()

    def __exit__(self, *error):
        self.closing.set()
        self.shutdown()
        self.server_close()


def gfc(degree=70, *, variable=False, tide_system="zero_tide"):
    """An invented model; a `variable` one has a trend and a season in degree 2."""
    rows = ["begin_of_head", "modelname INVENTED", "earth_gravity_constant 3.986004415e14"]
    rows += ["radius 6378136.46", f"max_degree {degree}", "errors formal"]
    rows += [f"tide_system {tide_system}", "end_of_head"]
    for n in range(degree + 1):
        for m in range(n + 1):
            size = 1e-5 / n**2 if n > 1 else 0
            c = {(0, 0): 1, (2, 0): -4.8417e-4}.get((n, m), size * np.cos(7 * n + m))
            numbers = f"{n} {m} {c:.12e} {size * np.sin(n * m):.12e} {n}e-13 {m}e-13"
            if variable and n == 2:
                rows += [f"gfct {numbers} 20100101", f"trnd {n} {m} 1e-11 0 0 0"]
                rows += [f"acos {n} {m} 3e-11 0 0 0 1.0", f"asin {n} {m} 5e-11 0 0 0 1.0"]
            else:
                rows.append(f"gfc {numbers}")
    return "\n".join([*rows, ""]).encode()


def tile_name(south, west):
    latitude = f"N{south:02d}" if south >= 0 else f"S{-south:02d}"
    longitude = f"E{west:03d}" if west >= 0 else f"W{-west:03d}"
    return f"Copernicus_DSM_COG_30_{latitude}_00_{longitude}_00_DEM"


def tile_path(south, west):
    return "copernicus-dem-90m/{0}/{0}.tif".format(tile_name(south, west))


@cache
def far_tiles():
    """As many names as the real list has, where no test asks for land."""
    return [tile_name(south, west) for south in range(-45, 29) for west in range(-180, 180)]


def tile(south, west, height, columns=1200, shift=0.0):
    """Laid out as published: points, the first on the north-west corner, in DEFLATE blocks."""
    latitude = south + 1 - np.arange(1200)[:, None] / 1200
    values = height(latitude, west + np.arange(columns) / columns) + np.zeros((1200, columns))
    corner = west - (0.5 - shift) / columns, south + 1 + 0.5 / 1200
    transform = rasterio.Affine(1 / columns, 0, corner[0], 0, -1 / 1200, corner[1])
    layout = {"compress": "deflate", "predictor": 3, "zlevel": 1, "tiled": True}
    with rasterio.MemoryFile() as file:
        with file.open("GTiff", columns, 1200, 1, "EPSG:4326", transform, "float32", **layout) as t:
            t.update_tags(AREA_OR_POINT="Point")
            t.write(values.astype("float32"), 1)
        return file.read()
