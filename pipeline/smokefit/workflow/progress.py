"""A run's progress as one line at the foot of a terminal, which its jobs' messages pass above."""

import io
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from typing import TextIO

_SHOWN = "SMOKEFIT_SHOWS_BAR"  # tells the jobs
_ERASE = "\r\x1b[K"
_CELLS = 20
_REDRAWN = 0.25  # seconds


class Bar:
    def __init__(self) -> None:
        self.done = self.total = 0
        self.running: dict[int, str] = {}  # by Snakemake's number for the job
        self._began = time.monotonic()

    def line(self) -> str:
        if not self.total:
            return ""
        filled = ("#" * (_CELLS * self.done // self.total)).ljust(_CELLS, "-")
        minutes, seconds = divmod(int(time.monotonic() - self._began), 60)
        jobs = ", ".join(self.running.copy().values())
        return f"[{filled}] {self.done} of {self.total} jobs, {minutes}:{seconds:02}  {jobs}"


class AboveBar(io.TextIOBase):
    """Writes whole lines in the bar's place. The bar is soon drawn again below them."""

    def __init__(self, terminal: TextIO) -> None:
        self._terminal, self._unfinished = terminal, ""

    def write(self, text: str) -> int:
        lines, end, self._unfinished = (self._unfinished + text).rpartition("\n")
        if end:
            self._terminal.write(_ERASE + lines + end)
            self._terminal.flush()
        return len(text)

    def fileno(self) -> int:
        return self._terminal.fileno()


def under_bar() -> bool:
    """Whether this job shares a terminal with a run that shows its bar."""
    return _SHOWN in os.environ and os.isatty(2)


@contextmanager
def showing(bar: Bar) -> Iterator[None]:
    """Keep `bar` drawn, if messages go to a terminal that can erase a line."""
    if not os.isatty(2) or os.environ.get("TERM") == "dumb":
        yield
        return
    terminal, finished = sys.stderr, threading.Event()

    def draw() -> None:
        with suppress(OSError):  # the terminal may be closed
            while not finished.wait(_REDRAWN):
                # With wrapping off, the terminal cuts a long line, whatever its letters' widths.
                terminal.write(f"{_ERASE}\x1b[?7l{bar.line()}\x1b[?7h")
            terminal.write(_ERASE)

    drawing = threading.Thread(target=draw, daemon=True)
    os.environ[_SHOWN] = "1"
    drawing.start()
    try:
        with redirect_stderr(AboveBar(terminal)):
            yield
    finally:
        del os.environ[_SHOWN]
        finished.set()
        drawing.join()
