"""What a run shows on a terminal."""

import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

from tests.workflow.project import QUICK, make_project


def on_terminal(folder):
    """All that a run writes to a terminal of its own."""
    ours, theirs = pty.openpty()
    command, written = [sys.executable, "-m", "smokefit", "run", "--cores", "1"], b""
    settings = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, cwd=folder, env=settings, stdout=theirs, stderr=theirs) as run:
        os.close(theirs)
        with suppress(OSError):  # which is how a terminal ends
            while chunk := os.read(ours, 4096):
                written += chunk
    os.close(ours)
    assert run.returncode == 0, written
    return written.decode()


def test_a_terminal_has_one_bar_and_the_notes_while_logs_keep_the_steps(tmp_path):
    written = on_terminal(make_project(tmp_path, north=QUICK | {"breaks": [1800]}))
    left = [line.rpartition("\r\x1b[K")[2] for line in written.split("\r\n")]
    assert re.search(r"\[#+-+\] \d of 7 jobs, \d:\d\d  report north", written)
    assert any(line.startswith("north: ") and "1800" in line for line in left)
    assert not any("jobs" in line or "writing the report" in line for line in left)
    log = tmp_path / "results/.smokefit/jobs/north.report.log"
    assert "north: writing the report\n" in log.read_text()
