import gc
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).parents[1]


def pytest_collection_modifyitems(items):
    """A worker takes a whole file, so the longest go first."""
    longest = {"test_docs.py", "test_combinations.py", "test_run.py"}
    items.sort(key=lambda item: item.path.name not in longest)


def pytest_collection_finish():
    gc.freeze()  # else every full collection walks all the libraries that the tests imported


@pytest.fixture(scope="session")
def downloads():
    """The folder of real survey downloads, which their licences keep out of the repository."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real survey downloads (../shared/data) are absent")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Run the command line in a process of its own."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "smokefit", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=False, **options)

    return run
