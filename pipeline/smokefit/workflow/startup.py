"""What shortens the start of a run and of its jobs. Nothing here may be slow to import."""

import atexit
import ctypes
import gc
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # as in malloc.h
_FIRST_SOLVE = """
from smokefit import models, solver
solver.solve(models.load_model(models.DEFAULT_MODEL), [1])
"""


def collect_less_garbage() -> None:
    """The libraries' objects all live to the end, so searching them for garbage is wasted time."""
    gc.set_threshold(100_000, 5, 5)
    atexit.register(gc.freeze)


def prepare_job() -> None:
    """For a process that runs one stage and nothing else, unlike a notebook's."""
    collect_less_garbage()
    # corner imports ArviZ if it can, which takes a second, for inputs that we never give it.
    sys.modules.setdefault("arviz", None)  # type: ignore[arg-type]
    # glibc would return each batch's arrays to the system, and then fault them in again.
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(_M_MMAP_THRESHOLD, 32 << 20)
        set_option(_M_TRIM_THRESHOLD, 128 << 20)


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Fill an empty compile cache on a spare core, while the config is checked and jobs start."""
    silent = subprocess.DEVNULL  # a job that then meets the same fault reports it
    command = [sys.executable, "-P", "-c", _FIRST_SOLVE]
    with subprocess.Popen(command, stdout=silent, stderr=silent, process_group=0) as compiler:
        try:
            yield
        finally:
            if compiler.poll() is None:
                with suppress(OSError):
                    os.killpg(compiler.pid, signal.SIGKILL)
