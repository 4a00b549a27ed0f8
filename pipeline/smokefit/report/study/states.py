"""Every state of the fit, so that a reader sees what it assumes about those that nobody surveys."""

from collections import Counter

from smokefit.report.document import Block, Figure, Paragraph
from smokefit.report.study.plotting import fit_style, over_years, panels, shade
from smokefit.report.study.report import Report
from smokefit.report.style import GREY
from smokefit.report.wording import fit_title, listed

_PANELS = 12  # in one figure
_MEASURED, _IN_A_SUM, _UNMEASURED = "measured", "only in a sum", "not measured"


def states(report: Report) -> list[Block]:
    if not len(report.rows("states")):
        return []
    standing = _standing(report)
    names = list(standing)
    pages = [names[at : at + _PANELS] for at in range(0, len(names), _PANELS)]
    figures = [] if report.brief else [_figure(report, x, at) for at, x in enumerate(pages)]
    return [Paragraph(" ".join(_sentences(report, standing))), *figures]


def _standing(report: Report) -> dict[str, str]:
    """How far the fitted indicators measure each state."""
    rows = report.rows("states").drop_duplicates("name")
    counted = dict(zip(rows["name"], map(str.split, rows["measured_by"]), strict=True))
    sizes = Counter(x for indicators in counted.values() for x in indicators)
    standing = dict.fromkeys(counted, _UNMEASURED)
    for state, indicators in counted.items():
        if indicators:
            standing[state] = _MEASURED if any(sizes[x] == 1 for x in indicators) else _IN_A_SUM
    return standing


def _named(report: Report, state: str) -> str:
    meaning = report.model.quantity(state).label
    return f"{state} ({meaning})" if meaning else state


def _sentences(report: Report, standing: dict[str, str]) -> list[str]:
    unmeasured, summed = (
        [_named(report, x) for x in standing if standing[x] == kind]
        for kind in (_UNMEASURED, _IN_A_SUM)
    )
    sentences = []
    if unmeasured:
        sentences.append(f"No fitted indicator measures {listed(unmeasured, 'or')}.")
    if summed:
        sentences.append(f"The fitted indicators count {listed(summed)} only as part of a sum.")
    if not sentences:
        return ["Each state is measured by a fitted indicator."]
    return [
        *sentences,
        "The fit takes their course from the equations and the values that were held, so check "
        "that it is plausible.",
    ]


def _figure(report: Report, names: list[str], page: int) -> Figure:
    standing, banded = _standing(report), report.rows("states")["low"].notna().any()
    titles = [_named(report, x) for x in names]
    with panels(titles, height=2) as (figure, grid):
        for axes, name in zip(grid, names, strict=True):
            for fit in report.leading:
                rows, style = report.rows("states", fit=fit, name=name), fit_style(fit)
                shade(axes, rows, "low", "high", color=style["color"], alpha=0.14)
                line = rows["median" if banded else "estimate"]
                axes.plot(rows["year"], line, label=fit_title(fit), **style)
            axes.axvline(report.last_observed, label="Last observation", color=GREY, lw=0.8, ls=":")
            over_years(axes, f"Value ({standing[name]})")
    caption = "Each state of the pool's centre" if report.pooled else "Each state of the fit"
    caption += ", continued" if page else ""
    caption += ", in the units of the model file"
    if banded:
        caption += ", with its 95% band"
        caption += "." if report.sampled else " from a linear approximation."
        caption += " The bands leave out any doubt about the values that were held."
    else:
        caption += ". Without a posterior there is no band."
    stem = f"states-{page + 1}" if page else "states"
    return report.figure(figure, stem, caption, "Each state of the model by year.")
