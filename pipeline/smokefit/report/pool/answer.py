"""Page one of a pooled study: a few plain sentences, and any warning that changes them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from smokefit.errors import counted
from smokefit.report.document import Answer, Block, Warnings
from smokefit.report.numbers import fixed, is_defined, percent, with_interval
from smokefit.report.pool.statistics import order_bias
from smokefit.report.pool.study import PooledStudy
from smokefit.report.study.answer import boxed, fit_sentence, memory_in_brief, memory_sentences
from smokefit.report.study.horizon import horizon_sentence
from smokefit.report.study.report import Report
from smokefit.report.wording import SEXES, Row, capital, listed, period

_MOST_SUBJECTS = 2  # indicators and sexes that get sentences of their own
_MOST_NAMED = 3  # regions that are not counted
_SURE = 0.9


def opening(study: PooledStudy) -> list[Block]:
    subjects = list(study.subjects.items())
    target = _target(study, subjects[:_MOST_SUBJECTS])
    if (rest := len(subjects) - _MOST_SUBJECTS) > 0:
        target += f" The table of regions has {counted(rest, 'more forecast')} for each."
    shown = [*pool_forecasts(study), *by_sex(study, partial(_fit_and_test, study)), target]
    if any(pool.summary.memory != "undetermined" for pool in study.pools.values()):
        briefs = by_sex(study, lambda pool: memory_in_brief(pool.summary))
        shown = [" ".join(briefs), *by_sex(study, partial(_memory, answered=True)), *shown]
    else:
        shown += by_sex(study, _memory)
    left_out = " ".join(filter(None, [_outside(study), _uncounted(study)]))
    headline, *details = filter(None, [*shown, left_out])
    converged = all(pool.summary.converged for pool in study.pools.values())
    misfit, others = boxed(replace(study.summary, converged=converged))
    return [misfit, Answer(headline, details), others]


def room_below(study: PooledStudy, blocks: Sequence[Block]) -> float:
    """Roughly the height that page one has left, in a figure's inches."""

    def lines(texts: Sequence[str], letters: int) -> float:
        return sum(math.ceil(len(text) / letters) + 0.35 for text in texts)

    used = 0.3 + 0.26 * lines([study.summary.title], 48)
    for block in blocks:
        if isinstance(block, Answer):
            used += 0.4 + 0.21 * lines([block.headline], 78) + 0.185 * lines(block.details, 100)
        elif isinstance(block, Warnings) and block.items:
            used += 0.55 + 0.17 * lines(block.items, 105)
    return (10.1 - used) / 0.93


def by_sex(study: PooledStudy, sentence: Callable[[Report], str]) -> list[str]:
    texts = {SEXES.get(sex, sex): sentence(pool) for sex, pool in study.pools.items()}
    if len(set(texts.values())) == 1:
        return list(texts.values())[:1]
    return [f"{capital(who)}: {text}" for who, text in texts.items()]


def pool_subtitle(study: PooledStudy) -> str:
    rows = study.results.observations
    regions = {region for region, _ in study.members.keys() - study.superseded}
    uncounted = len({region for region, _ in study.superseded} - regions)
    more = f" and {uncounted:,} more series" if uncounted else ""
    about = [
        f"{counted(len(regions), 'region')}{more}, fitted together",
        listed(SEXES.get(sex, sex) for sex in study.pools),
        period(rows["year_start"].min(), rows["year_end"].max()),
        f"model: {study.summary.model}",
    ]
    return " · ".join(about)


def pool_forecasts(study: PooledStudy) -> list[str]:
    return [_heading(study, *x) for x in list(study.subjects.items())[:_MOST_SUBJECTS]]


def _heading(study: PooledStudy, subject: str, rows: Sequence[Row]) -> str:
    rows = [row for row in rows if is_defined(row["median"]) and is_defined(row["start"])]
    if not rows:
        return f"{subject}: no forecast could be computed for {study.end}."
    start, end = (np.array([row[name] for row in rows]) for name in ("start", "median"))
    level = f"{percent(np.median(end))} in {study.end}"
    if rows[0]["start_year"] >= study.end:
        return f"{subject} stands at a median across the regions of {level}."
    course = (
        f"is forecast to go from {percent(np.median(start))} in {rows[0]['start_year']} to {level}"
    )
    chances = np.array([row["fall"] for row in rows])
    if np.isnan(chances).any():  # earlier formats did not store them
        return f"{subject}: the median across {counted(len(rows), 'region')} {course}."
    counts = {"fall": int((chances > _SURE).sum()), "rise": int((chances < 1 - _SURE).sum())}
    verb, other = sorted(counts, key=counts.__getitem__, reverse=True)
    where = _share(counts[verb], len(rows))
    if counts[verb] == len(rows) > 1:  # the chance that all do so together is lower
        where = f"each of the {len(rows):,} regions"
    opposite = f" and to {other} in {counts[other]}" if counts[other] else ""
    return (
        f"{subject} is likely to {verb} (a chance over {_SURE:.0%}) in "
        f"{where}{opposite}, and their median {course}."
    )


def _share(count: int, total: int) -> str:
    if count == total > 1:
        return "both regions" if total == 2 else f"all {total} regions"
    return f"{count or 'none'} of the {counted(total, 'region')}"


def _target(study: PooledStudy, subjects: Sequence[tuple[str, Sequence[Row]]]) -> str:
    fall, base = study.summary.settings.target.fall, study.summary.settings.target.base_year
    target = f"The target is a {fall:g}% fall from each region's fitted level of {base}"
    parts, levels = [], []
    for _, rows in subjects:
        if rows := [row for row in rows if study.end in row["chances"]]:
            chances = np.array([row["chances"][study.end] for row in rows])
            ends = {"over 90%": (chances > _SURE).sum(), "under 10%": (chances < 1 - _SURE).sum()}
            sure = [
                f"{size} in {counted(int(count), 'region')}"
                for size, count in ends.items()
                if count
            ]
            whose = f" for {rows[0]['phrase']}" if len(study.subjects) > 1 else ""
            parts.append(
                f"in {_share(int((chances > 0.5).sum()), len(chances))}{whose}"
                + (f" (the chance is {listed(sure)})" if sure else "")
            )
            levels += _median_fall(rows, whose)
    if parts:
        target += f": at the median {listed(levels)}" if levels else ""
        return f"{target}. It is more likely than not to be met in {study.end} {listed(parts)}."
    if base >= study.end:
        cause = "the projection does not go past that year"
    elif all(base < pool.observations["year"].min() for pool in study.pools.values()):
        cause = f"{base} is before the first observation"
    else:
        return ""  # no indicator is one that should fall
    return f"{target}. The chance of meeting it cannot be given, because {cause}."


def _median_fall(rows: Sequence[Row], whose: str) -> list[str]:
    """With the published median, if every region has a figure for the base year."""
    base, goal, published = (
        np.median([row[name] for row in rows]) for name in ("base", "goal", "published")
    )
    text = f"from {percent(base)} to {percent(goal)}{whose}"
    if is_defined(published) and percent(published) != percent(base):
        text += f" (the median published figure is {percent(published)})"
    return [text] if is_defined(base) else []


def _memory(pool: Report, answered: bool = False) -> str:
    """Without its first sentence, if the headline has `answered` already."""
    summary = pool.summary
    sentences = memory_sentences(pool)[1 if answered else 0 :]
    if summary.testable and summary.verdict == "undetermined" and summary.leader:
        sentences.append(pool.letters(summary.reasons[0]))
    sentences += summary.reasons[1 : summary.deciding_reasons]
    if summary.verdict == "fractional" and not summary.order:
        row = pool.scores[pool.leading[-1]]
        order = with_interval(
            row["profile_order"], row["profile_low"], row["profile_high"], decimals=2
        )
        text = f"Rivals aside, the data favour θ = {order} over θ = 1, which is no memory."
        sentences.append(pool.letters(text))
    return " ".join(filter(None, [*sentences, bias_beside_order(pool)]))


def bias_beside_order(pool: Report) -> str:
    """Empty where no θ is quoted."""
    summary = pool.summary
    quoted = summary.verdict == "fractional" or (summary.testable and summary.order)
    return pool.letters(order_bias(pool)) if quoted else ""


def _fit_and_test(study: PooledStudy, pool: Report) -> str:
    scores, fit = pool.scores.get("forecast", {}), fit_sentence(pool)
    if not is_defined(scores.get("holdout_mae")):
        return (
            f"{fit} No surveys could be held back to test the forecasts on, so they are untested."
        )
    regions = [x for place, x in study.regions.items() if study.members.get(place) is pool]
    horizon = horizon_sentence((x, name) for x in regions for name in x.indicators)
    return (
        f"{fit} Tested on {counted(int(scores['holdout_n']), 'later figure')} hidden from them, "
        f"the forecasts missed by {fixed(scores['holdout_mae'])} points on average, and their 95% "
        f"intervals held {scores['holdout_coverage']:.0f}%. {horizon}"
    ).strip()


def _outside(study: PooledStudy) -> str:
    failed = study.summary.counts["not fitted"]
    alone = len(study.regions.keys() - study.members.keys())
    parts = [f"{failed:,} series that could not be fitted"] if failed else []
    parts += [f"{alone:,} series fitted alone"] if alone else []
    return f"This leaves out {listed(parts)}: see “Outside the pool”." if parts else ""


def _uncounted(study: PooledStudy) -> str:
    names = sorted({region for region, _ in study.superseded})
    if not names:
        return ""
    which = "; ".join(names) if len(names) <= _MOST_NAMED else "see “Every region”"
    return f"The counts omit {len(names):,} series that ended or that other regions cover: {which}."
