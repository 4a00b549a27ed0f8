"""One section for each paper: its setting, what it omits, the table and the figures."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from smokefit import report
from smokefit.analysis import Run, linear_feedback, optimal_control
from smokefit.papers import claims
from smokefit.papers.records import Paper, Setting, load_papers

_OUTCOMES = (claims.AGREES, claims.DIFFERS, claims.UNCHECKED, claims.NOT_STATED)
_READING = (
    "Every result of ours is computed when this page is made, from the paper's equations and "
    "values. A printed number agrees if ours rounds to it, a formula if it gives ours to one part "
    "in a million, and a statement if it holds in the case named.",
    "A difference may come from a misprint, or from an input that the paper omits and we had to "
    "choose. The rows were chosen for what can be checked and for known differences, so the counts "
    "are no score. The figures follow the kinds that each paper draws, and are not compared with "
    "its pictures point by point.",
)


def _draw_control(run: Run, stem: Path) -> report.Figure:
    result = optimal_control(run.model, run.until, run.order)
    return report.draw_control(run.model, result, run.order, stem)


def _draw_feedback(
    run: Run, stem: Path, gains: Sequence[float], target: Mapping[str, float]
) -> report.Figure:
    return report.draw_feedback(run, linear_feedback(run.model, gains, run.order, target), stem)


_DRAWINGS: dict[str, Callable[..., report.Figure]] = {
    **{kind: draw for kind, (_, draw) in report.PICTURES.items()},
    "starts": report.draw_starts,
    "control": _draw_control,
    "feedback": _draw_feedback,
}


def write_papers(folder: Path, progress: Callable[[str], object] = str) -> Path:
    """Write `figures/`, then `index.html`, and return its path. Each file appears whole."""
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    papers = load_papers()
    sections: list[report.Block] = []
    counts = {}
    for name, paper in papers.items():
        progress(f"Recomputing {paper.title}")
        comparisons = [claims.compare(paper, claim) for claim in paper.claims]
        counts[paper.title] = Counter(comparison.outcome for comparison in comparisons)
        sections += _section(name, paper, comparisons, folder / "figures")
    total = sum(counts.values(), Counter())
    headline = (
        f"Of {total[claims.AGREES] + total[claims.DIFFERS]} results that could be compared, "
        f"{total[claims.AGREES]} agree with ours and {total[claims.DIFFERS]} differ."
    )
    rows: list[list[report.Cell]] = [
        [title, *(report.Number(str(count[kind]), count[kind]) for kind in _OUTCOMES)]
        for title, count in counts.items()
    ]
    content = [
        report.Answer(headline, _READING),
        report.Table("outcomes", "The outcomes for each paper.", ["Paper", *_OUTCOMES], rows),
        *sections,
        report.Heading("References"),
        report.References([paper.source for paper in papers.values()]),
    ]
    subtitle = "Each paper's results beside ours, with its own model, operator, scheme and values"
    report.write_html(
        report.Document("Five papers recomputed", subtitle, content), folder / "index.html"
    )
    return folder / "index.html"


def _section(
    name: str, paper: Paper, comparisons: list[claims.CheckedClaim], folder: Path
) -> list[report.Block]:
    run = claims.run_for(paper, Setting())
    rows = [
        [
            f"{x.claim.about} ({x.claim.where})" if x.claim.where else x.claim.about,
            x.theirs or report.DASH,
            _joined(x.ours.text, x.claim.note),
            x.outcome,
        ]
        for x in comparisons
    ]
    section: list[report.Block] = [
        report.Heading(paper.title),
        report.Paragraph(
            f"{run.model.file.label} (the model {run.model.name}). {report.method(run)}"
        ),
        report.Equations(run.model, report.Derivative()),
        report.Warnings(paper.omitted, "What the paper leaves open, and what we use"),
        report.Table(name, f"{paper.title}.", ["Result", "Paper", "Ours", "Outcome"], rows),
    ]
    for number, picture in enumerate(paper.pictures, 1):
        stem = folder / f"{name}-{number}-{picture.kind}"
        figure = _DRAWINGS[picture.kind](
            claims.run_for(paper, picture.setting), stem, **picture.options
        )
        section.append(replace(figure, caption=f"{picture.caption} {figure.caption}"))
    return section


def _joined(result: str, note: str) -> str:
    return f"{result.removesuffix('.')}. {note}" if result and note else result or note
