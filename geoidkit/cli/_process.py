"""How the command's own process starts and stops, and what its console can show."""

import _thread
import contextlib
import os
import signal
import sys
import threading
import time
from types import FrameType

from ..runtime.resources import export_thread_limit

INTERRUPTED = 130
_SECONDS_TO_CLEAN_UP = 0.5


def prepare_process() -> None:
    def interrupt(number: int, frame: FrameType | None) -> None:
        raise KeyboardInterrupt

    export_thread_limit()
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, interrupt)  # so that staged files are cleared
    if os.environ.pop("GEOIDKIT_EXIT_WITH_STDIN", None):
        threading.Thread(target=_exit_when_input_closes, daemon=True).start()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy console cannot show Δ or ζ
            stream.reconfigure(errors="backslashreplace")


def _exit_when_input_closes() -> None:
    """Do not outlive the program that started this one, even if it was killed."""
    _wait_for_end_of_input()
    _thread.interrupt_main()
    time.sleep(_SECONDS_TO_CLEAN_UP)
    import psutil

    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()
    os._exit(INTERRUPTED)


def _wait_for_end_of_input() -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            import _winapi
            import msvcrt

            while True:  # a blocking read would hang the loading of DLLs
                _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))
                time.sleep(0.1)
        while os.read(0, 1024):
            pass
