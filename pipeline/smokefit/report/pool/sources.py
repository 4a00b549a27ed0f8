"""What went into a pool and what did not, and how it was fitted."""

from smokefit.report.document import Block, Bullets, Link, Paragraph, Warnings
from smokefit.report.pool.study import PooledStudy
from smokefit.report.provenance import provenance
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
    pools = study.pools.values()
    model = (
        f"Each region follows the model “{study.summary.model}”, with one θ for all. Its free "
        "rates and starting levels come from a common distribution, whose centres and spreads are "
        "estimated, as is how each goes with the starting level. So a region with few surveys "
        "leans on the others. On the logit, a figure is "
        "its region's curve plus a discrepancy that drifts, its own survey error, and an error "
        "that all regions of its round share."
    )
    if any(pool.has_offsets for pool in pools):
        model += " Offsets between definitions are shared, give or take a spread."
    if len(pools) > 1:
        model += " The sexes are pooled apart."
    model += (
        " The regions' curves are taken as normal on the logit, with moments from a fixed "
        "quadrature, and are integrated out. lmfit finds the posterior's mode, at which the fitted "
        "curves are drawn"
    )
    if any(pool.sampled for pool in pools):
        model += ", and emcee samples the shared quantities."
    else:
        model += ". No posterior was kept, so bands come from a short run of emcee."
    forecast = (
        "A region's forecast mixes its pooled fits, the pooled trend (a common curve, plus a level "
        "and a slope of the region's own), its local trend and its recent line. Their weights are "
        "the same for all regions, and follow the held-out CRPS where there is one. The forecast "
        "assumes that the future changes as the past did."
    )
    return [Paragraph(model), Paragraph(forecast)]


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
