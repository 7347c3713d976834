"""Runs in the child, not in QGIS: ``python launcher.py FILE`` is ``python -m`` with FILE's words.

The child stops when its standard input closes, as it does when QGIS ends in any way.
"""

import json
import os
import runpy
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path


def _stop_when_input_closes() -> None:
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        with suppress(OSError):
            while True:  # a blocking read would hang the loading of DLLs
                _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))
                time.sleep(0.1)
        os._exit(1)
    else:
        os.read(0, 1)
        os.killpg(os.getpid(), signal.SIGKILL)  # this process leads its own group


if __name__ == "__main__":
    sys.argv = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    if sys.argv[0] != "geoidkit":  # which watches for itself, and cleans up first
        threading.Thread(target=_stop_when_input_closes, daemon=True).start()
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
