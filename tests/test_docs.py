"""The docs' examples run, and their links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from smokefit.workflow.starter import init_folder
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    (page, kind)
    for page in PAGES
    for kind in ("sh", "python")
    if f"```{kind}\n" in page.read_text()
]


@pytest.mark.parametrize(("page", "kind"), EXAMPLES, ids=lambda x: getattr(x, "name", x))
def test_examples_run(page, kind, tmp_path):
    """A page's `sh` or `python` blocks run in order, in a folder made by `smokefit init`."""
    init_folder(tmp_path)
    script = "\n".join(re.findall(rf"^```{kind}\n(.*?)^```", page.read_text(), re.M | re.S))
    command = ["bash", "-euo", "pipefail"] if kind == "sh" else [sys.executable]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "text": True}
    result = subprocess.run([*command, "-c", script], capture_output=True, check=False, **options)
    assert result.returncode == 0, result.stderr


def test_the_example_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "examples/first_fit.ipynb", as_version=4)
    nbformat.validate(notebook)
    init_folder(tmp_path)
    (tmp_path / "examples").mkdir()
    script = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path / "examples", check=True)
    assert (tmp_path / "examples/results/report.pdf").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings]
