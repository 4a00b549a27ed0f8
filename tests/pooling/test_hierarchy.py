"""A hierarchy that is linear and Gaussian, against its dense multivariate normal."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit, logit, logsumexp, softmax

import smokefit
from smokefit.fitting import FitSettings, Inputs
from smokefit.pooling import pooled_outline, region_fits
from smokefit.verdict import VARIANTS
from tests.fitting.support import fit, tidy

LINE = """
name: line
states:
  x: {initial: -1, bounds: [-9, 7], prior: {distribution: normal, centre: -1, sd: 0.5}}
parameters:
  slope: {value: 0, bounds: [-0.3, 0.3], prior: {distribution: normal, centre: 0, sd: 0.02}}
  early: {value: 0, bounds: [-0.3, 0.3], prior: {distribution: normal, centre: 0, sd: 0.02}}
  late: {value: 0, bounds: [-0.3, 0.3], prior: {distribution: normal, centre: 0, sd: 0.02}}
equations: {x: slope + early*(1 - t/6) + late*t/6}
observables: {current_smoking: 1/(1 + exp(-x))}
free: [slope, x]
"""
# Gaps, a single survey, and rounds that only one region has.
YEARS = {
    "A": [2000, 2006, 2012],
    "B": [2000, 2003, 2012],
    "C": [2006],
    "D": [2000, 2006, 2009, 2012],
}
SETTINGS = {"offsets": {"old": ["first"]}, "pool": True}
RATES = ["slope", "early", "late"]


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    path = tmp_path_factory.mktemp("line") / "line.yaml"
    path.write_text(LINE)
    return smokefit.load_model(path)


def rows_of(seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        [(x, year) for x in YEARS for year in YEARS[x]], columns=["region", "year"]
    )
    level = table["region"].map(dict(zip(YEARS, rng.normal(-1, 0.2, 4), strict=True)))
    percent = 100 * expit(level - 0.02 * (table["year"] - 2000) + rng.normal(0, 0.05, len(table)))
    return tidy(
        **table, percent=percent.round(1), source=np.where(table["year"] == 2000, "first", "later")
    )


def effects(rows, rates):
    """On each logit, of one unit of each rate and of the starting level."""
    time = rows["year_start"].to_numpy(float) - 2000
    courses = [time, time - time**2 / 12, time**2 / 12]
    return np.column_stack([*courses[:rates], np.ones(len(time))])


def between_regions(rates, ties):
    """The covariance of the rates and the level, from partial correlations, links and spreads."""
    partial, links, spreads = np.split(np.array(ties), [-2 * rates - 1, -rates - 1])
    correlation = np.eye(rates)
    correlation[np.triu_indices(rates, 1)] = partial
    if rates == 3:  # the textbook formula for a partial correlation, solved for the plain one
        ab, ac, bc = partial
        correlation[1, 2] = bc * np.sqrt((1 - ab**2) * (1 - ac**2)) + ab * ac
    correlation = correlation + np.triu(correlation, 1).T
    with_level = spreads[-1] * np.append(links, 1)
    scores = np.outer(with_level, with_level)
    scores[:-1, :-1] += np.outer(spreads[:-1], spreads[:-1]) * correlation
    sds = [0.02] * rates + [0.5]
    return np.outer(sds, sds) * scores


def covariance(rows, rates, size, reach, survey, rounds, round_reach, offsets, *ties, offset=0.15):
    """Of all the logits, about the centre's curve."""
    time, region = rows["year_start"].to_numpy(float) - 2000, rows["region"].to_numpy(object)
    same, gap, old = region[:, None] == region, np.abs(time[:, None] - time), offset * (time == 0)
    share, common = rows["percent"].to_numpy() / 100, np.outer(time % 6 == 0, time % 6 == 0)
    design = effects(rows, rates)
    own = design @ between_regions(rates, ties) @ design.T + size**2 * np.exp(-gap / reach)
    shared = rounds**2 * np.where(gap == 0, 1, 0.8 * np.exp(-gap / round_reach) * common)
    scatter = np.diag(survey**2 + (0.001 / np.sqrt(12) / share / (1 - share)) ** 2)
    return same * own + (1 + same * offsets**2) * np.outer(old, old) + shared + scatter


def problem_of(line, rows, rates):
    settings = FitSettings(**SETTINGS, free=[*RATES[:rates], "x"])
    return pooled_outline(Inputs(line, rows, settings))


@pytest.mark.parametrize("rates", [1, 2, 3])
@settings(max_examples=10)
@given(seed=st.integers(0, 10_000))
def test_the_likelihood_is_that_of_the_dense_normal(line, rates, seed):
    rows = rows_of(seed)
    assume((rows["percent"] % 1 != 0).all())  # so that each is known to be rounded to 0.1
    problem = problem_of(line, rows, rates)
    scores = np.random.default_rng(seed).uniform(-1, 1, (1, len(problem.space)))
    point = problem.space.from_scores(scores)
    centre, sizes = np.split(point[0], [rates + 1])
    logits, mean = logit(rows["percent"] / 100), effects(rows, rates) @ centre
    dense = stats.multivariate_normal(mean, covariance(rows, rates, *sizes))
    assert problem.log_likelihood(point)[0] == pytest.approx(dense.logpdf(logits), abs=1e-3)
    kept = (rows["region"] != "B").to_numpy()
    rest = stats.multivariate_normal(mean[kept], dense.cov[np.ix_(kept, kept)]).logpdf(logits[kept])
    change = problem.hierarchy(point)[0].without_each()[0, 1]
    assert change == pytest.approx(rest - dense.logpdf(logits), abs=1e-3)


def test_wider_priors_reach_the_hierarchy_and_the_offsets(line):
    rows = rows_of(1)
    problem = problem_of(line, rows, 2)
    wider = VARIANTS["wider-prior"].change(problem)
    assert wider.space.names == problem.space.names
    for before, after in zip(problem.space.unknowns, wider.space.unknowns, strict=True):
        assert after.sd == 2 * before.sd
        assert after.low == (before.low / 10 if before.logarithmic else before.low)
    point = problem.space.from_scores(np.full((1, len(problem.space)), -0.3))
    centre, sizes = np.split(point[0], [3])
    sizes = np.append(sizes[:-3], 2 * sizes[-3:])  # a spread is a share of a prior sd
    dense = stats.multivariate_normal(
        effects(rows, 2) @ centre, covariance(rows, 2, *sizes, offset=0.3)
    )
    expected = dense.logpdf(logit(rows["percent"] / 100))
    assert wider.log_likelihood(point)[0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("rates", [1, 2])
@pytest.mark.slow
def test_the_posterior_and_the_evidence_are_those_of_the_closed_form(line, rates):
    """Given the errors' settings all is normal, so those are averaged over their priors."""
    rows = rows_of(1)
    pool = smokefit.sample(fit(rows, line, operators=[], free=[*RATES[:rates], "x"], **SETTINGS))
    space, integer = pool["integer"].specified.space, pool["integer"]
    scores = stats.qmc.MultivariateNormalQMC(np.zeros(len(space)), seed=0).random(2**13)
    draws, design = space.from_scores(scores)[:, rates + 1 :], effects(rows, rates)
    time, missed = design[:, 0], logit(rows["percent"].to_numpy() / 100) + 1
    centres = design @ np.diag([0.02**2] * rates + [0.5**2]) @ design.T
    whole = np.array([covariance(rows, rates, *x) for x in draws]) + centres
    pull = np.linalg.solve(whole, missed)
    heights = -(pull @ missed + np.linalg.slogdet(2 * np.pi * whole)[1]) / 2
    assert integer.posterior.converged
    assert integer.posterior.evidence.log == pytest.approx(
        logsumexp(heights) - np.log(len(draws)), abs=0.05
    )

    weights, of_c = softmax(heights), (rows["region"] == "C").to_numpy()
    means = 0.02**2 * pull @ time
    variances = 0.02**2 - 0.02**4 * np.linalg.solve(whole, time.astype(float)) @ time
    sd = np.sqrt(weights @ (variances + means**2) - (weights @ means) ** 2)
    assert integer.samples["slope"].mean() == pytest.approx(weights @ means, abs=0.1 * sd)
    assert integer.samples["slope"].std() == pytest.approx(sd, rel=0.08)
    with_level = np.array([between_regions(rates, x[6:])[-1] for x in draws]) @ design[of_c][0]
    level = -1 + weights @ (0.5**2 * pull.sum(axis=1) + with_level * pull[:, of_c][:, 0])
    own = region_fits(pool, "C")["integer"].samples["x"]
    assert own.mean() == pytest.approx(level, abs=0.2 * own.std())


def test_too_few_rounds_for_a_verdict_have_no_correlations(line):
    rows = rows_of(1)
    names = [problem_of(line, x, 2).space.names for x in (rows, rows[rows["year_start"] != 2003])]
    assert set(names[0]) - set(names[1]) == {"correlation_of_slope_and_early"}
