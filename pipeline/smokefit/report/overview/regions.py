"""Page one of a study of many regions, each fitted alone."""

from collections import Counter
from collections.abc import Sequence
from statistics import median

from smokefit.fitting import RIVALS
from smokefit.report.document import Answer
from smokefit.report.numbers import is_defined, roughly
from smokefit.report.pool.together import Outlook, outlook_sentence
from smokefit.report.wording import MEMORY_MEANS, Row, listed, period
from smokefit.results import NOT_FITTED, Results
from smokefit.verdict import LIMITS

_MOST_SUBJECTS = 2  # indicators and sexes that get sentences of their own


def subtitle(results: Results) -> str:
    rows, count = results.observations, len(results.tables["verdicts"])
    years = period(rows["year_start"].min(), rows["year_end"].max())
    return f"{count:,} series, each fitted alone · {years} · model: {results.about.model}"


def answer(rows: Sequence[Row], ahead: Sequence[Outlook]) -> Answer:
    """`rows` are those of verdicts.csv."""
    shown = [outlook_sentence(x) for x in ahead[:_MOST_SUBJECTS]]
    if misses := [x["rmse_integer"] for x in rows if is_defined(x["rmse_integer"])]:
        shown.append(
            f"In the median series, the ordinary model misses the figures by "
            f"{roughly(median(misses))} percentage points."
        )
    shown.append(" ".join(filter(None, [*memory_tally(rows), MEMORY_MEANS, _best_rivals(rows)])))
    if failed := sum(row["verdict"] == NOT_FITTED for row in rows):
        shown.append(f"This leaves out {failed:,} series that could not be fitted.")
    return Answer(shown[0], shown[1:])


def memory_tally(rows: Sequence[Row]) -> list[str]:
    """The answers on memory, counted, with the limits of those that were given."""
    fitted = [row for row in rows if row["verdict"] != NOT_FITTED]
    short = [row for row in fitted if not row.get("testable", True)]
    counts = Counter(row["memory"] for row in fitted if row.get("testable", True))
    sentences = []
    if counts:
        parts = [f"needed in {counts['needed'] or 'none'}"]
        parts += [f"{x} in {counts[x]:,}" for x in ("not needed", "undetermined") if counts[x]]
        which = " with enough surveys" if short else ""
        sentences.append(f"Of {counts.total():,} series{which}, memory is {listed(parts)}.")
    sentences += [f"Where it is {x}: {y[0].lower()}{y[1:]}" for x, y in LIMITS.items() if counts[x]]
    reasons = Counter(row.get("memory_reason") or row["reason"] for row in short)
    for reason, count in reasons.most_common(1):
        where = f"the other {len(short):,}" if counts else "any"
        which = "" if count == len(short) else f" The commonest case, in {count:,}:"
        sentences.append(f"Memory could not be tested in {where} series.{which} {reason}")
    return sentences


def _best_rivals(rows: Sequence[Row]) -> str:
    wins = Counter(row["best_rival"] for row in rows if row["best_rival"] in RIVALS)
    parts = [f"{RIVALS[name].story} ({name}) in {count:,}" for name, count in wins.most_common()]
    return f"Its closest ordinary rival has {listed(parts)}." if parts else ""
