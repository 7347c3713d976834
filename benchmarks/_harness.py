"""What every benchmark shares: timing, peak memory, and a place for the result."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
RESULTS = Path(__file__).parent / "results"

# A child inherits its parent's peak on Linux, so a small process in between does the measuring.
_MEASURE = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.call(sys.argv[2:])
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
open(sys.argv[1], "w").write(f"{time.perf_counter() - started} {peak}")
sys.exit(status)
"""


@dataclass(frozen=True)
class Process:
    seconds: float
    peak_gb: float
    output: str

    @property
    def summary(self) -> dict[str, Any]:
        return json.loads(self.output)


def timed(function: Callable[[], Outcome], repeats: int = 1) -> tuple[float, Outcome]:
    """The shortest wall time of several calls, and what the last returned."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        outcome = function()
        times.append(time.perf_counter() - started)
    return min(times), outcome


def run_process(*words: object) -> Process:
    """Run a program; measure its wall time and its largest process's peak memory (Unix only)."""
    with tempfile.NamedTemporaryFile("r") as record:
        command = [sys.executable, "-S", "-c", _MEASURE, record.name, *map(str, words)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{words} failed:\n{done.stderr[-2000:]}")
        seconds, peak = map(float, record.read().split())
    return Process(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9, done.stdout)


def run_geoidkit(*words: object) -> Process:
    """Run one whole command, as a user would, with its JSON summary."""
    return run_process(sys.executable, "-m", "geoidkit", *words, "--json")


def main(run: Callable[[bool], dict[str, Any]]) -> None:
    """Run a benchmark, print its figures, and keep those of a full run in results/."""
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it works")
    quick = parser.parse_args().quick
    text = json.dumps(run(quick), indent=1, default=float)
    print(text)
    if not quick:
        RESULTS.mkdir(exist_ok=True)
        (RESULTS / f"{Path(sys.argv[0]).stem}.json").write_text(text + "\n")
