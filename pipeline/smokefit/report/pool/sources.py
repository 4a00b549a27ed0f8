"""What went into a pool and what did not, and how it was fitted."""

from itertools import zip_longest

from smokefit.errors import counted
from smokefit.report.document import Block, Bullets, Link, Paragraph, Warnings
from smokefit.report.pool.study import PooledStudy
from smokefit.report.provenance import provenance
from smokefit.report.study.methods import paragraphs
from smokefit.report.study.references import with_references
from smokefit.report.study.report import Report
from smokefit.report.wording import SEXES, Columns, Row, listed, number, tabulate
from smokefit.results import NOT_FITTED

_MOST_CAVEATS = 15


def outside(study: PooledStudy) -> list[Block]:
    def series(row: Row) -> str | Link:
        name = ", ".join(filter(None, [row["region"], SEXES.get(row["sex"], row["sex"])]))
        return name if row["verdict"] == NOT_FITTED else Link(name, f"{row['folder']}/report.html")

    def why(row: Row) -> str:
        if row["verdict"] == NOT_FITTED:
            return f"Not fitted: {row['reason']}"
        return (
            "Fitted alone, as it is a total of other regions or has none to be pooled with. Its "
            f"own answers: memory {row['memory']}, verdict {row['verdict']}"
            f"{'' if row['converged'] else ' (not converged)'}."
        )

    rows = [
        row
        for row in study.results.tables["verdicts"].to_dict("records")
        if row["verdict"] == NOT_FITTED or (row["region"], row["sex"]) not in study.members
    ]
    caption = "Series that were not fitted, or were fitted apart."
    return [*tabulate("outside", caption, rows, {"Series": series, "Why": why})]


def methods(study: PooledStudy) -> list[Block]:
    """What differs between the sexes' pools is said of each."""
    described = {sex: _described(study, sex) for sex in study.pools}
    parts = {}
    for lead in next(iter(described.values())):
        texts = {sex: own[lead] for sex, own in described.items()}
        sentences = (
            x
            if all(x in text for text in texts.values())
            else f"For {SEXES.get(sex, sex)}, {x[0].lower()}{x[1:]}"
            for alike in zip_longest(*texts.values())
            for sex, x in zip(texts, alike, strict=True)
            if x
        )
        parts[lead] = list(dict.fromkeys(sentences))
    return with_references(parts)


def _described(study: PooledStudy, sex: str) -> dict[str, list[str]]:
    pool = study.pools[sex]
    regions = [
        x for place, x in study.regions.items() if place in study.members and place[1] == sex
    ]
    fitting = _hierarchy(pool) + (["The sexes were pooled apart."] if pool.suffix else [])
    return paragraphs(pool, study.summary.versions["smokefit"], fitting, regions)


def _hierarchy(pool: Report) -> list[str]:
    names = pool.rows("parameters")["name"]
    linked = names.str.startswith("link_of_").any()
    shared = pool.letters(", with θ the same for all") if pool.fractional else ""
    text = [
        f"Each of {counted(pool.summary.regions, 'region')} followed the model "
        f"“{pool.model.name}”{shared}.",
        "Their free quantities came from a common distribution, whose centres and spreads were "
        f"estimated{', as was how each goes with the starting level' if linked else ''}, so a "
        "region with few surveys leans on the others.",
    ]
    if names.str.startswith("correlation_of_").any():
        text.append("The correlations between the regions' rates were estimated too.")
    if (names == "offset_spread").any():
        text.append("Offsets between definitions were shared, give or take an estimated spread.")
    if pool.summary.method:
        text += [
            "smokefit's own code took the regions' curves as normal on the logit, with moments "
            "from a fixed quadrature, and integrated them out.",
            "SciPy's L-BFGS-B found the posterior's mode, and the fitted curves are drawn there.",
        ]
    return text


def sources(study: PooledStudy) -> list[Block]:
    summary, rows = study.summary, study.results.tables["observations"]
    notes = rows[rows["note"] != ""].groupby("note", sort=False)
    caveats = notes.agg(sources=("source", "unique"), figures=("note", "size")).reset_index()
    columns: Columns = {
        "Source": lambda row: listed(row["sources"]),
        "Figures": lambda row: number(row["figures"], 0),
        "Note": lambda row: row["note"],
    }
    more = f"The commonest of {len(caveats):,} notes. observations.csv has them all."
    shown = caveats.sort_values("figures", ascending=False, kind="stable")[:_MOST_CAVEATS]
    caption = "Caveats that come with the data."
    cautions = [
        caution.about(SEXES.get(sex, sex).capitalize()).text if pool.suffix else caution.text
        for sex, pool in study.pools.items()
        for caution in pool.summary.cautions
        if not caution.major
    ]
    blocks: list[Block] = [
        Warnings(cautions, "Cautions"),
        *tabulate("caveats", caption, shown, columns, more * (len(caveats) > len(shown))),
    ]
    if summary.notes:
        blocks += [Paragraph("", lead="Notes from reading the files."), Bullets(summary.notes)]
    return [*blocks, *provenance(summary)]
