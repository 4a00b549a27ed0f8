"""The estimates, what the data did and did not say about each, and where estimators differ."""

import re
from collections.abc import Callable, Sequence

from smokefit.fitting import INFORMED_BELOW, MOVED_BY, NOISE, TRADE_OFF
from smokefit.report import wording
from smokefit.report.document import Block, Number, Paragraph
from smokefit.report.numbers import is_defined, significant
from smokefit.report.study.rates import rates
from smokefit.report.study.report import Report
from smokefit.report.wording import Columns, Row, listed

Namer = Callable[[str], str]


def parameters(report: Report) -> list[Block]:
    text = "Rates are per year."
    if report.fractional:
        text += report.letters(
            " Their unit changes with θ, so rates of different fits are not quite comparable."
        )
    if report.pooled:
        text += " Each estimate is drawn towards those of the other regions."
    elif not report.sampled:
        text += " There is no posterior, so the estimates have no intervals."
        if report.rows("parameters")["stderr"].notna().any():
            text += (
                " Their standard errors assume independent errors, and are too small if the "
                "residuals run on one side for years."
            )
    return [Paragraph(text), *estimates(report, report.leading), *rates(report)]


def estimates(report: Report, fits: Sequence[str]) -> list[Block]:
    """Of the equations' own quantities. Those of the noise are with the priors."""
    columns: Columns = {
        "Quantity": lambda row: report.symbol(row["name"]),
        "Meaning": report.meaning,
        "Estimate" if report.pooled else "Least squares": lambda row: Number(
            significant(row["estimate"]), row["estimate"]
        ),
        "Posterior median (95% interval)": wording.estimate,
    }
    if not report.sampled:
        columns = {
            **columns,
            "Standard error": lambda row: Number(significant(row["stderr"], 2), row["stderr"]),
        }
    blocks: list[Block] = []
    for fit in fits:
        rows = [row for row in report.records("parameters", fit=fit) if row["name"] not in NOISE]
        if not report.pooled:
            sentences = [
                _search(report.searches[fit]),
                identifiability(rows, report.sampled, report.symbol),
                disagreements(rows, report.symbol),
            ]
            blocks.append(
                Paragraph(" ".join(filter(None, sentences)), f"{wording.fit_title(fit)}.")
            )
        caption = f"The {wording.fit_name(fit)} fit."
        note = "" if report.sampled or report.pooled else _without_errors(rows, report.symbol)
        blocks += wording.tabulate(f"parameters-{fit}", caption, rows, columns, note)
    return blocks


def _without_errors(rows: Sequence[Row], symbol: Namer) -> str:
    names: dict[str, list[str]] = {}
    for row in rows:
        if row["stderr_note"]:
            names.setdefault(row["stderr_note"], []).append(symbol(row["name"]))
    return " ".join(
        f"There is no standard error for {' or '.join(x)}: {note}." for note, x in names.items()
    )


def _search(about: Row) -> str:
    starts, reached = about["starts"], about["starts_at_best"]
    doubt = ", so a better one may have been missed" if reached < 2 else ""
    return f"Of {starts} least-squares starts, {reached} reached the best value{doubt}."


def identifiability(rows: Sequence[Row], sampled: bool, symbol: Namer = wording.symbol) -> str:
    def having(column: str, value: str) -> list[str]:
        return [symbol(row["name"]) for row in rows if row[column] == value]

    informed, vague = having("status", "informed"), having("status", "prior")
    sentences = [f"The data inform {listed(informed)}."] if informed else []
    if vague and sampled:
        sentences.append(f"For {listed(vague)} the posterior mostly repeats the prior.")
    elif vague:
        sentences.append(f"The data do not pin down {listed(vague)}.")
    for side in ("lower", "upper"):
        if names := having("bound", side):
            sentences.append(f"Least squares puts {listed(names)} on the {side} bound.")
    if any(re.match("order($|_)", row["name"]) and row["bound"] == "upper" for row in rows):
        sentences.append(
            f"For {symbol('order')} that is where the integer model lies; higher orders were not "
            "tried."
        )
    names = [row["name"] for row in rows]
    pairs = [
        f"{symbol(row['name'])} against {symbol(other)}"
        for index, row in enumerate(rows)
        for other in row["trades_with"].split()
        if other in names[index + 1 :]
    ]
    if pairs:
        sentences.append(f"These trade off, so should be read together: {'; '.join(pairs)}.")
    return " ".join(sentences)


def disagreements(rows: Sequence[Row], symbol: Namer = wording.symbol) -> str:
    """Which least-squares estimates lie outside their posterior intervals, and why."""
    compared = [x for x in rows if is_defined(x["estimate"]) and is_defined(x["low"])]
    causes: dict[str, list[str]] = {}
    for row in compared:
        if not row["low"] <= row["estimate"] <= row["high"]:
            causes.setdefault(_cause(row, rows, symbol), []).append(symbol(row["name"]))
    if not causes:
        return "Every estimate lies inside its posterior's 95% interval." if compared else ""
    outside = listed(name for names in causes.values() for name in names)
    reasons = [f"For {listed(names)}, {cause}." for cause, names in causes.items()]
    lead = f"Least squares lies outside the posterior's 95% interval for {outside}."
    return " ".join([lead, *reasons])


def _cause(row: Row, rows: Sequence[Row], symbol: Namer) -> str:
    partners = [x for x in rows if x["name"] in row["trades_with"].split()]
    if row["bound"]:
        return "it stops on a bound, which such an interval always leaves out"
    if partners:
        return (
            f"the cause is the trade-off with {listed(symbol(x['name']) for x in partners)}: many "
            "values fit almost equally, and only the posterior weighs them by their priors"
        )
    if row["status"] == "prior":
        return "the data say little, and only the posterior follows the prior"
    return (
        "no bound or trade-off explains it: least squares takes errors as independent and ignores "
        "the priors, while the posterior lets a slow discrepancy explain part of the data"
    )


def priors(report: Report) -> list[Block]:
    """Each quantity once, with its posterior in the integer fit if it belongs to the noise."""
    rows = report.rows("parameters").drop_duplicates("name")
    columns: Columns = {
        "Quantity": lambda row: report.symbol(row["name"]),
        "Meaning": report.meaning,
        "Prior and bounds": lambda row: row["prior"],
        "Noise in the integer fit": lambda row: (
            wording.estimate(row) if row["name"] in NOISE else ""
        ),
    }
    note = (
        "Least squares uses only the bounds. The data inform a quantity if they narrow it to under "
        f"{INFORMED_BELOW:.0%} of its prior's spread, or move it by over {MOVED_BY:g} prior "
        f"standard deviation. Two trade off if their rank correlation is beyond ±{TRADE_OFF:g}."
    )
    return [*wording.tabulate("priors", "What was estimated.", rows, columns, note)]
