"""Importing files side by side, in local processes or on a Dask cluster.

Every worker runs the same function on whole files, and writes each cache atomically, so the
result does not depend on where a file was read, or on how often.
"""

import json
import os
import platform
import subprocess
import sys
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from ... import _version
from ...runtime.errors import InputError
from ...runtime.resources import thread_count
from .importing import import_file

Task = dict[str, Any]
Outcomes = Generator[str | None, None, None]

_WORTH_PROCESSES_BYTES = 3e7
_PATIENCE = 30  # s, for a scheduler and its first worker


def import_files(tasks: Sequence[Task], scheduler: str | None) -> Outcomes:
    """Yield what `import_file` returns for each task, in order."""
    if scheduler and tasks:
        return _on_cluster(tasks, scheduler)
    size = sum(Path(task["path"]).stat().st_size for task in tasks)
    workers = min(thread_count(), len(tasks))
    if workers > 1 and size > _WORTH_PROCESSES_BYTES:
        return _in_processes(tasks, workers)
    return (import_file(task) for task in tasks)


def _in_processes(tasks: Sequence[Task], count: int) -> Outcomes:
    """Not multiprocessing, which would run the user's own script again in each worker."""
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    one_core_each = os.environ | {"OMP_NUM_THREADS": "1"}
    workers: list[Any] = [
        subprocess.Popen(command, env=one_core_each, text=True, **pipes) for _ in range(count)
    ]
    idle: SimpleQueue[Any] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(task: Task) -> list[str | None] | None:
        worker = idle.get()
        try:
            print(json.dumps(task), file=worker.stdin, flush=True)
            return json.loads(worker.stdout.readline())
        except (OSError, ValueError):
            return None
        finally:
            idle.put(worker)

    pool = ThreadPoolExecutor(count)
    try:
        for task, answer in zip(tasks, pool.map(run, tasks), strict=True):
            # If a worker died, doing its task here either succeeds or shows the cause.
            yield import_file(task) if answer is None else answer[0]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.kill()
        pool.shutdown()
        for worker in workers:
            worker.communicate()


def serve() -> None:
    """A local worker: one task in, one answer out, as lines of JSON, until its parent is gone."""
    answers, sys.stdout = sys.stdout, sys.stderr
    for line in sys.stdin:
        print(json.dumps([import_file(json.loads(line))]), file=answers, flush=True)


def _import_remotely(task: Task, version: str) -> str | None:
    """Each task checks the version, because workers may join at any time."""
    if _version.__version__ != version:
        raise RuntimeError(
            f"a worker on {platform.node()} has geoidkit {_version.__version__}, not {version}"
        )
    return import_file(task)


def _on_cluster(tasks: Sequence[Task], address: str) -> Outcomes:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Run: pip install 'geoidkit[dask]'") from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address} cannot be reached ({error}). Give the address that "
            "`dask scheduler` prints, as tcp://HOST:PORT."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
            version = _version.__version__
            futures = [client.submit(_import_remotely, task, version, pure=False) for task in tasks]
            for task, future in zip(tasks, futures, strict=True):
                fault = future.result()
                if fault is None and not Path(task["cache"]).exists():
                    raise FileNotFoundError(f"{task['cache']} was written on another disk")
                yield fault
        except Exception as error:
            raise InputError(
                f"--scheduler {address} failed: {error}. Its workers need this geoidkit, and must "
                "see the input files and the --cache folder under the same paths as this machine."
            ) from error
