"""Page one: a few plain sentences, any warning that changes them, one figure and one table."""

from smokefit.digits import spelt
from smokefit.errors import counted
from smokefit.fitting import EARLIER, RIVALS, calendar_years
from smokefit.report import wording
from smokefit.report.document import Answer, Block, Link, Number, Paragraph, Table, Warnings
from smokefit.report.numbers import fixed, is_defined, percent, roughly
from smokefit.report.study.curves import largest_gap, overview
from smokefit.report.study.horizon import horizon_sentence
from smokefit.report.study.report import Report
from smokefit.report.study.target import MOST_NAMED, target_sentence
from smokefit.report.wording import FIT_COLUMNS, Columns, Row
from smokefit.results import Kind, Summary
from smokefit.verdict import HIGHER_ORDERS, LIMITS

_POOR_COVERAGE = 80  # percent of held-out figures inside their 95% intervals
_ALIKE = 1.1  # a ratio of two RMSEs
_KINDS = {
    "integer": "the ordinary model",
    "logit-line": "a line through all years",
    "recent-line": "a line through recent years",
    "last-value": "no change",
    "local-trend": "a drifting trend",
    "typical-trend": "a trend that nears other countries' pace",
    "pooled-trend": "a trend informed by all regions",
    "forecast": "fits and trends combined",
}


def opening(report: Report) -> list[Block]:
    """An answer on memory leads if there is one. Otherwise, what the surveys do show."""
    summary = report.summary
    misfit, others = boxed(summary)
    memory = memory_sentences(report)
    ahead, shown = forecast_sentence(report), [_observed(report), fit_sentence(report)]
    horizon = horizon_sentence((report, x) for x in report.indicators)
    rest = [" ".join(filter(None, shown)), target_sentence(report)]
    # The forecast is a pooled region's own, where the answer on memory is not.
    if summary.memory == "undetermined" or report.pooled:
        parts = [ahead, *rest, " ".join(memory)]
    else:
        parts = [memory[0], " ".join(memory[1:]), ahead, *rest]
    headline, *details = filter(None, [*parts, f"{_doubt(report)} {horizon}".strip()])
    return [
        misfit,
        *_pool(report),
        Answer(headline, details),
        others,
        overview(report),
        *report.letters(_comparison(report)),
    ]


def subtitle(report: Report) -> str:
    summary, rows = report.summary, report.observations
    about = [
        summary.region,
        " and ".join(wording.SEXES.get(sex, sex) for sex in summary.sex.split(" and ")),
        wording.period(rows["year_start"].min(), rows["year_end"].max()),
        f"{'models' if summary.kind is Kind.MODELS else 'model'}: {summary.model}",
    ]
    return " · ".join(filter(None, about))


def boxed(summary: Summary) -> tuple[Warnings, Warnings]:
    """The warnings that stand above the answer, and those below it."""
    misfit = misfit_warnings(summary)
    others = [x.text for x in summary.major_cautions if x.code != "misfit"]
    if not summary.converged:
        others.insert(
            0,
            "Sampling stopped before a posterior had converged. Do not quote the intervals, bands, "
            "chances or Bayes factors in this report.",
        )
    return (
        Warnings(misfit, title="The model does not fit these data"),
        Warnings(others, title="Read this before using the answer"),
    )


def misfit_warnings(summary: Summary) -> list[str]:
    return [caution.text for caution in summary.cautions if caution.code == "misfit"]


def _pool(report: Report) -> list[Block]:
    text = (
        "This is one region of a pool. The regions were fitted together, so its estimates borrow "
        "from the others, and the answer on memory is the whole pool's."
    )
    link = Link("Open the pool's report.", "../../report.html")
    return [Paragraph(text, link=link)] if report.pooled else []


def memory_in_brief(summary: Summary) -> str:
    if summary.memory == "needed":
        return "Memory is needed: the model with memory explains the surveys best."
    if summary.memory == "not needed":
        return "Memory is not needed: an ordinary model explains the surveys better."
    if not (summary.testable and summary.best_rival):
        return summary.memory_reason
    if not summary.settings.bayes:
        return "Whether memory is needed is undetermined, as the test takes `bayes: true`."
    return "The surveys do not settle whether memory is needed."


def memory_sentences(report: Report) -> list[str]:
    """The answer, what memory is, its closest rival, and the answer's limits."""
    summary, rival = report.summary, ""
    if best := summary.best_rival:
        year = summary.parting_year
        when = f"; a survey could first tell the two apart in {year}" if year else ""
        rival = f"Its best ordinary rival has {RIVALS[best].story} ({best}){when}."
    sentences = [memory_in_brief(summary), wording.MEMORY_MEANS, rival, limits_sentence(report)]
    return list(filter(None, sentences))


def limits_sentence(report: Report) -> str:
    """What the answer on memory cannot exclude, and the θ that goes with it."""
    summary = report.summary
    sentences = [LIMITS.get(summary.memory, "")]
    if summary.testable and (order := summary.order):
        span = f"{fixed(order['low'], 2)} to {fixed(order['high'], 2)}"
        start = f"if it began in {summary.memory_start:g}"
        if summary.earlier:
            start = "whether it began at the first survey or earlier"
        sentences.append(
            f"If there is memory, its order θ is {fixed(order['median'], 2)} (95% interval "
            f"{span}; 1 is no memory), {start}."
        )
    if HIGHER_ORDERS in summary.reasons:
        sentences.append(HIGHER_ORDERS)
    return report.letters(" ".join(filter(None, sentences)))


def _observed(report: Report) -> str:
    """Where there are too few surveys to say more, their own first and last figures."""
    rows = report.observations.sort_values("year", kind="stable")
    if report.summary.testable or len(report.indicators) > 1 or rows["year"].nunique() < 2:
        return ""
    first, last = (
        f"{percent(row['percent'])} in {wording.period(row['year_start'], row['year_end'])}"
        for row in rows.iloc[[0, -1]].to_dict("records")
    )
    what = "surveys" if (rows["kind"] == "survey").all() else "published figures"
    differ = ", though their methods differ" if largest_gap(report) else ""
    return f"The {what} go from {first} to {last}{differ}."


def fit_sentence(report: Report) -> str:
    fitted = [report.scores[x] for x in report.fits if x in report.scores]
    if not (fitted := [row for row in fitted if is_defined(row["rmse"])]):
        return ""
    if not (report.summary.testable or misfit_warnings(report.summary)):
        fitted = fitted[:1]  # the closer fit of a model with memory would be no finding
    # A fit that a line beats is the one to name, even if another does better.
    own = (max if misfit_warnings(report.summary) else min)(fitted, key=lambda row: row["rmse"])
    alone = len({fixed(row["rmse"]) for row in fitted}) == 1
    subject = "The model" if alone else wording.capital(kind_of(own))
    figures = spelt(len(report.observations), "figure")
    miss = f"misses the {figures} by {roughly(own['rmse'])} percentage points"
    line = report.scores.get("logit-line", {}).get("rmse")
    if report.pooled or not is_defined(line):
        return f"{subject} {miss}."
    if misfit_warnings(report.summary):
        quality = "poorly"
    elif not is_defined(own["aicc"]):
        return f"{subject} {miss}, but with so few a close fit says little."
    elif (report.observations["kind"] != "survey").all():
        return f"{subject} {miss}, but they were modelled, so a close fit says little."
    elif line > _ALIKE * own["rmse"]:
        quality = "better than a straight line"
    else:
        quality = "less well than" if own["rmse"] > _ALIKE * line else "about as well as"
        quality += " a straight line"
    return f"{subject} fits {quality}: it {miss}, where a line misses by {fixed(line)}."


def by_interest(report: Report) -> list[str]:
    """The indicators, those with a target first."""
    targeted = {row["indicator"] for row in report.records("targets")}
    return sorted(report.indicators, key=lambda name: name not in targeted)


def forecast_sentence(report: Report) -> str:
    year = report.last_projected
    parts: list[str] = []
    for name in by_interest(report):
        rows = {x["year"]: x for x in report.forecast(indicator=name).to_dict("records")}
        if end := rows.get(year):
            start = rows.get(int(report.observed(name)["year"].max()), end)
            verb = "to" if parts else "is forecast to"
            parts.append(f"{report.name(name, opening=not parts)} {verb} {_course(start, end)}")
    if not parts:
        return f"No forecast could be computed for {year}."
    rest = len(parts) - MOST_NAMED
    more = f"; the forecast's table has {counted(rest, 'more indicator')}" if rest > 0 else ""
    return f"{', and '.join(parts[:MOST_NAMED])}{more}."


def _course(start: Row, end: Row) -> str:
    before, after = percent(start["median"]), percent(end["median"])
    level = (
        f"{after} in {end['year']} (95% interval {percent(end['low'])} to {percent(end['high'])})"
    )
    if before == after:
        return f"stand at {level}"
    verb = "fall" if end["median"] < start["median"] else "rise"
    return f"{verb} from {before} in {start['year']} to {level}"


def _doubt(report: Report) -> str:
    """The first that applies, from what voids the answer to what every forecast shares."""
    scores, rows = report.scores.get("forecast", {}), report.observations
    error, coverage = scores.get("holdout_mae"), scores.get("holdout_coverage")
    codes = {x.code for x in report.summary.major_cautions}
    if misfit_warnings(report.summary):
        doubt = "the poor fit, which leaves what the model implies unfounded"
    elif not report.summary.converged or codes - {"scenario-not-fitted", "implausible-state"}:
        doubt = "the warning below"
    elif (rows["kind"] != "survey").all():
        doubt = "that the figures are modelled estimates, so the forecast extends another model"
    elif not is_defined(error):
        years = spelt(calendar_years(rows["year"]), "year")
        doubt = f"that the forecast rests on figures from only {years}"
    elif is_defined(coverage) and coverage < _POOR_COVERAGE:
        doubt = (
            f"that the forecast has been too sure: in tests on past years, its 95% intervals held "
            f"only {coverage:.0f}% of the surveys"
        )
    elif largest_gap(report) > error:
        doubt = (
            f"that the surveys' methods differ, by up to {fixed(largest_gap(report))} points, and "
            "such a step is hard to tell from a real change"
        )
    else:
        doubt = (
            "that the future may not follow the past: within the tested horizon, the forecast "
            f"missed by {fixed(error)} points on average"
        )
    return f"The main doubt is {doubt}."


def kind_of(row: Row) -> str:
    if row["fit"] in RIVALS:
        return RIVALS[row["fit"]].story
    if row["fit"] == EARLIER:
        return "memory from before the first survey"
    return _KINDS.get(row["fit"], "the model with memory")


def _comparison(report: Report) -> list[Table]:
    def order(row: Row) -> Number:
        held = row["fit"] in report.with_memory and row["order"] in report.held_orders.values()
        return Number(fixed(row["order"], 2) + (" (held)" if held else ""), row["order"])

    def factor(row: Row) -> Number | str:
        """A pool's is weighed in the pool's report, and too few surveys give none worth a look."""
        shown = report.summary.testable and not report.pooled
        return wording.bayes_factor(row["bayes_factor"]) if shown else ""

    columns: Columns = {
        "Fit": FIT_COLUMNS["Fit"],
        "What it is": kind_of,
        "Lowest θ" if len(report.orders) > 1 else "θ": order,
        **{title: FIT_COLUMNS[title] for title in ("τ", "k", "RMSE", "R²", "AICc")},
        "Bayes factor": factor,
        "Held-out error": FIT_COLUMNS["Held-out error"],
    }
    rows = [
        x for x in report.scores.values() if is_defined(x["rmse"]) or is_defined(x["holdout_mae"])
    ]
    caption = "The model's fits, beside simple trends that know nothing about smoking."
    note = "A smaller RMSE is a closer fit"
    if any(is_defined(row["holdout_mae"]) for row in rows):
        note += ", and a smaller held-out error a better prediction"
    if report.summary.verdict == "undetermined" and report.fractional:
        note += ". The verdict on θ is undetermined, so nothing here is a finding about it"
    return wording.tabulate(
        "comparison", caption, rows, columns, f"{note}. See Terms for the rest."
    )
