"""Install the checkout into .venv without a compiler, or say in one line why that cannot be done.

`make` runs this with the Python of .venv if there is one. It must also start on a Python that is
too old for smokefit, to say so.
"""

import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

VENV = Path(".venv")
LOG = VENV / "install.log"
VERSION = sys.version_info[:2]
PIP = [str(VENV / "bin/python"), "-m", "pip", "install", "--no-compile", "--no-input"]
PINNED = ["--constraint", "constraints.txt"]
# Snakemake's connection_pool has no wheel, but is pure Python.
WHEELS = ["--only-binary", ":all:", "--no-binary", "connection_pool"]
# Snakemake's immutables has no wheel from Python 3.14 on. Built without its C extension, it falls
# back on its own Python code. That build stays out of the cache, which other projects share.
PURE_IMMUTABLES = [
    "immutables",
    "--no-cache-dir",
    "--config-settings=--global-option=build_py",
    "--config-settings=--build-option=--skip-build",
]


def run(*command: str) -> bool:
    """Add a command and its output to the log, and say whether it succeeded."""
    with LOG.open("a", encoding="utf-8") as log:
        print("$", *command, file=log, flush=True)
        return subprocess.call(command, stdout=log, stderr=log) == 0


def install(requirement: str, new: bool) -> bool:
    if new and not run(sys.executable, "-m", "venv", str(VENV)):
        return False
    if VERSION >= (3, 14) and not run(*PIP, *PINNED, *PURE_IMMUTABLES):
        return False
    return run(*PIP, *PINNED, *WHEELS, "--editable", requirement)


def without_wheel(output: str) -> str:
    """The requirement that pip found no wheel for, if that is why it failed."""
    missing = re.findall(r"^ERROR: No matching distribution found for (\S+)", output, re.M)
    # pip reports a pin without a wheel in the words of a conflict. Only a true one installs alone.
    for pin in re.findall(r"The user requested \(constraint\) (\S+)", output):
        if not run(*PIP, *WHEELS, "--dry-run", "--ignore-installed", "--no-deps", pin):
            return pin
    return missing[-1] if missing else ""


def diagnose(other_python: str) -> str:
    """Why the install in the log failed, and what to try."""
    output = LOG.read_text(encoding="utf-8", errors="replace").rpartition("\n$ ")[2]
    if "ensurepip is not" in output:
        return "it lacks ensurepip. Install it (on Debian or Ubuntu, the package python3-venv)"
    # With no network pip finds no wheel either, so look first for a last retry.
    unreachable = re.findall(r"Retry\(total=0.* broken by '(\w+)", output)
    if unreachable:
        return f"pip cannot reach the package index ({unreachable[-1]}). Check the network"
    package = without_wheel(output)
    if package:
        system = f"{platform.system()} {platform.machine()}"
        return f"{package} has no wheel for it on {system}. Try {other_python}, or conda"
    errors = re.findall(r"^ *ERROR: (?!ResolutionImpossible)(.+)", output, re.M)
    last = (errors or output.strip().splitlines())[-1]
    return f"{last.strip().rstrip('.')}. Mend that, or try {other_python}"


def empty_venv() -> None:
    """Leave only the log, so that the next `make` uses the Python that it is given."""
    for path in set(VENV.iterdir()) - {LOG}:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()


def main(requirement: str) -> None:
    # An environment that was here before may work, so it is never ours to delete.
    new = set(VENV.glob("*")) <= {LOG}
    failed = f"Cannot install smokefit with Python {platform.python_version()}"
    make = "make PYTHON=python3.12" if VERSION == (3, 13) else "make PYTHON=python3.13"
    other_python = f"`{make}`" if new else f"`rm -r {VENV} && {make}`"
    if VERSION < (3, 11):
        sys.exit(f"{failed}: it needs 3.11 or newer. Try {other_python}.")
    if not new and not Path(PIP[0]).exists():
        sys.exit(f"{failed}: {VENV} has no Python in it. Try `rm -r {VENV} && make`.")

    VENV.mkdir(exist_ok=True)
    LOG.write_text("")
    if sys.stdout.isatty():
        print(f"Installing into {VENV}, which takes a minute or two. Log: {LOG}")
    installed = False
    try:
        installed = install(requirement, new)
        if not installed:
            sys.exit(f"{failed}: {diagnose(other_python)}. Log: {LOG}")
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        if new and not installed:
            empty_venv()


if __name__ == "__main__":
    main(sys.argv[1])
