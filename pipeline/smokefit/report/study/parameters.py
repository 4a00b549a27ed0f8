"""The priors, the estimates, and what the data did and did not say about each."""

from smokefit.fitting import INFORMED_BELOW, MOVED_BY, TRADE_OFF
from smokefit.report import wording
from smokefit.report.document import Block, Heading, Number, Paragraph
from smokefit.report.numbers import significant
from smokefit.report.study.report import Report

_ESTIMATES: wording.Columns = {
    "Quantity": lambda row: wording.symbol(row["name"]),
    "Least squares": lambda row: Number(significant(row["estimate"]), row["estimate"]),
    "Posterior median (95% interval)": wording.estimate,
    "R-hat": lambda row: wording.number(row["rhat"], 3),
    "ESS": lambda row: wording.number(row["ess"], 0),
}
_PRIORS: wording.Columns = {
    "Quantity": lambda row: wording.symbol(row["name"]),
    "Meaning": lambda row: row["label"],
    "Prior and bounds": lambda row: row["prior"],
}


def parameters(report: Report) -> list[Block]:
    text = "Rates are per year."
    if report.fractional:
        text += " Their unit changes with θ, so rates of different fits are not quite comparable."
    if report.sampled:
        text += (
            " The data inform a quantity if its posterior's spread is under "
            f"{INFORMED_BELOW:.0%} of its prior's, or its centre has moved by over {MOVED_BY:g} "
            "prior standard deviation."
        )
    else:
        text += (
            " There is no posterior, so the estimates have no intervals, and what is said of each "
            "rests on a linear approximation. The data inform a quantity if its spread is under "
            f"{INFORMED_BELOW:.0%} of its prior's."
        )
    text += f" Two trade off if their rank correlation is beyond ±{TRADE_OFF:g}."
    priors = report.rows("parameters").drop_duplicates("name")
    caption = "What was estimated. Least squares uses only the bounds."
    blocks: list[Block] = [Paragraph(text), *wording.tabulate("priors", caption, priors, _PRIORS)]
    for fit in report.fits:
        rows = report.rows("parameters", fit=fit).to_dict("records")
        blocks += [
            Heading(wording.fit_title(fit), 2),
            Paragraph(identifiability(rows, report.sampled)),
            *wording.tabulate(
                f"parameters-{fit}", f"The {wording.fit_name(fit)} fit.", rows, _ESTIMATES
            ),
        ]
    return blocks


def identifiability(rows: list[wording.Row], sampled: bool) -> str:
    def having(column: str, value: str) -> list[str]:
        return [wording.symbol(row["name"]) for row in rows if row[column] == value]

    informed, vague = having("status", "informed"), having("status", "prior")
    sentences = [f"The data inform {wording.listed(informed)}."] if informed else []
    if vague and sampled:
        sentences.append(f"For {wording.listed(vague)} the posterior mostly repeats the prior.")
    elif vague:
        sentences.append(f"The data do not pin down {wording.listed(vague)}.")
    for side in ("lower", "upper"):
        if names := having("bound", side):
            sentences.append(f"Least squares puts {wording.listed(names)} on the {side} bound.")
    if wording.symbol("order") in having("bound", "upper"):
        sentences.append("For θ that is no fault: it is where the integer model lies.")
    names = [row["name"] for row in rows]
    pairs = [
        f"{wording.symbol(row['name'])} against {wording.symbol(other)}"
        for index, row in enumerate(rows)
        for other in row["trades_with"].split()
        if other in names[index + 1 :]
    ]
    if pairs:
        sentences.append(f"These trade off, so should be read together: {'; '.join(pairs)}.")
    return " ".join(sentences)
