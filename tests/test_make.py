"""What `make` says and leaves when it installs, with the real pip on made-up packages."""

import os
import platform
import shlex
import shutil
import socket
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pip
import pytest

from tests.conftest import ROOT

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("make"), reason="make is absent"),
]

# Putting pip into each environment takes seconds, so these borrow it.
QUICK_VENV = """
import pathlib, sys
home = pathlib.Path(sys.argv[1])
(home / "bin").mkdir()
(home / "bin/python").symlink_to(sys.executable)
(home / "pyvenv.cfg").write_text(f"home = {sys.base_prefix}/bin")
"""
BACKEND = """
import glob, shutil
def build_editable(folder, *_, **__):
    [name] = glob.glob("*.whl")
    shutil.copy(name, folder)
    return name
"""
BUILD = '[build-system]\nrequires = {}\nbuild-backend = "backend"\nbackend-path = ["."]\n'


def wheel(folder, name, version, requires=(), tag="py3-none-any"):
    metadata = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
    files = {
        "METADATA": "\n".join(metadata + [f"Requires-Dist: {x}" for x in requires]),
        "WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}",
        "RECORD": "",
    }
    with zipfile.ZipFile(folder / f"{name}-{version}-{tag}.whl", "w") as archive:
        for file, text in files.items():
            archive.writestr(f"{name}-{version}.dist-info/{file}", text)


@pytest.fixture
def project(tmp_path):
    """A project that needs `native`: 1.0 has a wheel, 2.0 only source and a wheel for elsewhere."""
    for folder in ("scripts", "index", "borrowed", "source"):
        (tmp_path / folder).mkdir()
    for name in ("Makefile", "scripts/install.py"):
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "borrowed/pip").symlink_to(Path(pip.__file__).parent)
    (tmp_path / "borrowed/venv.py").write_text(QUICK_VENV)
    (tmp_path / "pyproject.toml").write_text(BUILD.format([]))
    (tmp_path / "backend.py").write_text(BACKEND)
    (tmp_path / "constraints.txt").write_text("native==2.0")
    wheel(tmp_path, "project", "1.0", ["native>=1"])
    wheel(tmp_path / "index", "immutables", "1.0")
    wheel(tmp_path / "index", "native", "0.5")
    wheel(tmp_path / "index", "native", "1.0")
    wheel(tmp_path / "index", "native", "2.0", tag="cp27-cp27m-win32")
    (tmp_path / "source/pyproject.toml").write_text(BUILD.format([]))
    (tmp_path / "source/backend.py").write_text(f"open({str(tmp_path / 'compiled')!r}, 'w')")
    with tarfile.open(tmp_path / "index/native-2.0.tar.gz", "w:gz") as archive:
        archive.add(tmp_path / "source", "native-2.0")
    return tmp_path


def make(project, python=sys.executable, **settings):
    """Install, and give the exit status and the lines printed, apart from make's own last word."""
    environment = {
        "PATH": os.environ["PATH"],
        "PYTHONPATH": str(project / "borrowed"),
        "PIP_CONFIG_FILE": os.devnull,
        "PIP_DISABLE_PIP_VERSION_CHECK": "1",
        "PIP_NO_CACHE_DIR": "1",
        "PIP_NO_INDEX": "1",
        "PIP_FIND_LINKS": (project / "index").as_uri(),
    }
    command = ["make", ".venv/installed", f"PYTHON={shlex.quote(str(python))}", "BYTECODE="]
    done = subprocess.run(
        command, cwd=project, env=environment | settings, capture_output=True, text=True
    )
    lines = (done.stdout + done.stderr).splitlines()
    return done.returncode, [line for line in lines if not line.startswith("make: ***")]


def failure(project, **settings):
    status, [line] = make(project, **settings)
    assert status != 0
    assert f"Python {platform.python_version()}:" in line and line.endswith(".venv/install.log")
    return line


def test_a_missing_wheel_is_named_and_not_compiled_and_the_next_python_is_used(project):
    line = failure(project)
    assert "native==2.0 has no wheel" in line and "`make PYTHON=python3.1" in line
    assert not (project / "compiled").exists()
    assert [path.name for path in (project / ".venv").iterdir()] == ["install.log"]
    assert "ERROR" in (project / ".venv/install.log").read_text()

    other = project / "other python"
    other.write_text(f'#!/bin/sh\ntouch used\nexec {shlex.quote(sys.executable)} "$@"\n')
    other.chmod(0o755)
    (project / "constraints.txt").write_text("native==1.0")
    assert make(project, other)[0] == 0
    assert (project / "used").exists() and (project / ".venv/installed").exists()


def test_a_failed_update_keeps_the_environment_and_its_python(project):
    (project / "constraints.txt").write_text("native==1.0")
    assert make(project)[0] == 0
    (project / "constraints.txt").write_text("native==2.0")
    os.utime(project / ".venv/installed", (0, 0))
    assert "`rm -r .venv && make PYTHON=" in failure(project, python="no-such-python")
    assert (project / ".venv/bin/python").exists()
    assert list(project.glob(".venv/lib/*/site-packages/native-1.0.dist-info"))


def test_an_unpinned_package_without_a_wheel_is_named(project):
    wheel(project, "project", "1.0", ["native>=2"])
    (project / "constraints.txt").write_text("")
    assert "native>=2 has no wheel" in failure(project)


def test_a_true_conflict_gives_the_error_of_pip(project):
    (project / "constraints.txt").write_text("native==0.5")
    line = failure(project)
    assert "conflicting dependencies" in line and "no wheel" not in line


def test_no_network_is_not_taken_for_a_missing_wheel(project):
    with socket.socket() as closed:  # it never listens, so it refuses every connection
        closed.bind(("127.0.0.1", 0))
        index = f"http://127.0.0.1:{closed.getsockname()[1]}"
        offline = {"PIP_NO_INDEX": "0", "PIP_FIND_LINKS": "", "PIP_RETRIES": "1"}
        line = failure(project, PIP_INDEX_URL=index, **offline)
    assert "cannot reach the package index" in line and "no wheel" not in line


def test_a_python_that_cannot_make_an_environment_leaves_no_half_of_one(project):
    debian = "The virtual environment was not created successfully because ensurepip is not\n"
    (project / "borrowed/venv.py").write_text(f"{QUICK_VENV}sys.exit({debian!r})")
    assert "python3-venv" in failure(project)
    assert not (project / ".venv/bin").exists()
