"""One section for each paper: its setting, what it omits, the table and the figures."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from smokefit.analysis import optimal_control
from smokefit.analysis.claims import (
    AGREES,
    DIFFERS,
    NOT_STATED,
    UNCHECKED,
    Comparison,
    compare,
    run_for,
)
from smokefit.analysis.feedback import linear_feedback
from smokefit.analysis.runs import Run
from smokefit.models.papers import Paper, Setting, load_papers
from smokefit.report import document as blocks
from smokefit.report.dynamics.control import draw_control, draw_feedback
from smokefit.report.dynamics.gallery import PICTURES
from smokefit.report.dynamics.panels import method
from smokefit.report.dynamics.trajectories import draw_starts
from smokefit.report.html import write_html
from smokefit.report.numbers import DASH

_OUTCOMES = (AGREES, DIFFERS, UNCHECKED, NOT_STATED)
_READING = (
    "Every result of ours is computed when this page is made, from the paper's equations and "
    "values. A printed number agrees if ours rounds to it, a formula if it gives ours to one part "
    "in a million, and a statement if it holds in the case named.",
    "A difference may come from a misprint, or from an input that the paper omits and we had to "
    "choose. The rows were chosen for what can be checked and for known differences, so the counts "
    "are no score. The figures follow the kinds that each paper draws, and are not compared with "
    "its pictures point by point.",
)


def _draw_control(run: Run, stem: Path) -> blocks.Figure:
    result = optimal_control(run.model, run.until, run.order)
    return draw_control(run.model, result, run.order, stem)


def _draw_feedback(
    run: Run, stem: Path, gains: Sequence[float], target: Mapping[str, float]
) -> blocks.Figure:
    return draw_feedback(run, linear_feedback(run.model, gains, run.order, target), stem)


_DRAWINGS: dict[str, Callable[..., blocks.Figure]] = {
    **{kind: draw for kind, (_, draw) in PICTURES.items()},
    "starts": draw_starts,
    "control": _draw_control,
    "feedback": _draw_feedback,
}


def write_reproduction(folder: Path, progress: Callable[[str], object] = str) -> Path:
    """Write `figures/`, then `index.html`, and return its path. Each file appears whole."""
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    papers = load_papers()
    sections: list[blocks.Block] = []
    counts = {}
    for name, paper in papers.items():
        progress(f"Recomputing {paper.title}")
        comparisons = [compare(paper, claim) for claim in paper.claims]
        counts[paper.title] = Counter(comparison.outcome for comparison in comparisons)
        sections += _section(name, paper, comparisons, folder / "figures")
    total = sum(counts.values(), Counter())
    headline = (
        f"Of {total[AGREES] + total[DIFFERS]} results that could be compared, "
        f"{total[AGREES]} agree with ours and {total[DIFFERS]} differ."
    )
    rows: list[list[blocks.Cell]] = [
        [title, *(blocks.Number(str(count[kind]), count[kind]) for kind in _OUTCOMES)]
        for title, count in counts.items()
    ]
    content = [
        blocks.Answer(headline, _READING),
        blocks.Table("outcomes", "The outcomes for each paper.", ["Paper", *_OUTCOMES], rows),
        *sections,
        blocks.Heading("References"),
        blocks.References([paper.source for paper in papers.values()]),
    ]
    subtitle = "Each paper's results beside ours, with its own model, operator, scheme and values"
    write_html(blocks.Document("Five papers recomputed", subtitle, content), folder / "index.html")
    return folder / "index.html"


def _section(
    name: str, paper: Paper, comparisons: list[Comparison], folder: Path
) -> list[blocks.Block]:
    run = run_for(paper, Setting())
    rows = [
        [
            f"{x.claim.about} ({x.claim.where})" if x.claim.where else x.claim.about,
            x.theirs or DASH,
            _joined(x.ours.text, x.claim.note),
            x.outcome,
        ]
        for x in comparisons
    ]
    section: list[blocks.Block] = [
        blocks.Heading(paper.title),
        blocks.Paragraph(f"{run.model.file.label} (the model {run.model.name}). {method(run)}"),
        blocks.Equations(run.model, blocks.Derivative()),
        blocks.Warnings(paper.omitted, "What the paper leaves open, and what we use"),
        blocks.Table(name, f"{paper.title}.", ["Result", "Paper", "Ours", "Outcome"], rows),
    ]
    for number, picture in enumerate(paper.pictures, 1):
        stem = folder / f"{name}-{number}-{picture.kind}"
        figure = _DRAWINGS[picture.kind](run_for(paper, picture.setting), stem, **picture.options)
        section.append(replace(figure, caption=f"{picture.caption} {figure.caption}"))
    return section


def _joined(result: str, note: str) -> str:
    return f"{result.removesuffix('.')}. {note}" if result and note else result or note
