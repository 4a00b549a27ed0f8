"""The docs' examples print and write what the docs say, and their links lead somewhere.

After an `sh` or `python` block stands what it does: a `text` block of lines that it prints, with
`…` for anything, or comments such as <!-- prints: TEXT --> and <!-- writes: FILE has TEXT -->.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from smokefit.workflow.starter import init_folder
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = [
    (page, kind)
    for page in PAGES
    for kind in ("sh", "python")
    if f"```{kind}\n" in page.read_text()
]


_BREAK = "-- the next example --"


def examples(page, kind):
    """Each block's code, what it should print, and what it should write."""
    blocks = rf"^```{kind}\n(.*?)^```\n(.*?)(?=^```(?:sh|python)\n|^#|\Z)"
    for code, after in re.findall(blocks, page.read_text(), re.M | re.S):
        shown = "".join(re.findall(r"^```text\n(.*?)^```", after, re.M | re.S)).splitlines()
        writes = re.findall(r"<!-- writes: (\S+)(?: has (.*))? -->", after)
        yield code, [*shown, *re.findall(r"<!-- prints: (.*) -->", after)], writes


@pytest.mark.parametrize(("page", "kind"), EXAMPLES, ids=lambda x: getattr(x, "name", x))
def test_every_example_says_what_it_does(page, kind):
    for code, prints, writes in examples(page, kind):
        assert prints or writes, code


@pytest.mark.slow
@pytest.mark.parametrize(("page", "kind"), EXAMPLES, ids=lambda x: getattr(x, "name", x))
def test_examples_do_what_they_say(page, kind, tmp_path):
    """A page's blocks run in order, in a folder made by `smokefit init`."""
    init_folder(tmp_path)
    blocks = list(examples(page, kind))
    between = f"echo '{_BREAK}'\n" if kind == "sh" else f"print('{_BREAK}', flush=True)\n"
    command = ["bash", "-euo", "pipefail"] if kind == "sh" else [sys.executable]
    result = subprocess.run(
        [*command, "-c", between.join(code for code, *_ in blocks)],
        cwd=tmp_path,
        env=os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert result.returncode == 0, result.stdout
    for (_, prints, _), printed in zip(blocks, result.stdout.split(_BREAK), strict=True):
        for line in prints:
            pattern = ".*".join(map(re.escape, " ".join(line.split()).split("…")))
            assert re.search(pattern, " ".join(printed.split())), f"{line!r} is not in:\n{printed}"
    for name, text in (x for *_, writes in blocks for x in writes):
        assert text.encode() in (content := (tmp_path / name).read_bytes()) and content, name


@pytest.mark.slow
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
