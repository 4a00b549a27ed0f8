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
from tests.fitting.support import fit, tidy

LINE = """
name: line
states:
  x: {initial: -1, bounds: [-9, 7], prior: {distribution: normal, centre: -1, sd: 0.5}}
parameters:
  slope: {value: 0, bounds: [-0.3, 0.3], prior: {distribution: normal, centre: 0, sd: 0.02}}
equations: {x: slope}
observables: {current_smoking: 1/(1 + exp(-x))}
free: [slope, x]
"""
# Gaps, a single survey, and a round that only one region has.
YEARS = {"A": [2000, 2006, 2012], "B": [2000, 2012], "C": [2006], "D": [2000, 2006, 2009, 2012]}
SETTINGS = {"offsets": {"old": ["first"]}, "pool": True}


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


def covariance(rows, size, reach, survey, rounds, round_reach, offsets, link, slopes, levels):
    """Of all the logits, about the centre's line."""
    time, region = rows["year_start"].to_numpy(float) - 2000, rows["region"].to_numpy(object)
    same, gap, old = region[:, None] == region, np.abs(time[:, None] - time), 0.15 * (time == 0)
    share, common = rows["percent"].to_numpy() / 100, np.outer(time != 9, time != 9)
    with_level = levels * (0.5 + 0.02 * link * time)
    own = (
        np.outer(with_level, with_level)
        + (0.02 * slopes) ** 2 * np.outer(time, time)
        + size**2 * np.exp(-gap / reach)
    )
    shared = rounds**2 * np.where(gap == 0, 1, 0.8 * np.exp(-gap / round_reach) * common)
    scatter = np.diag(survey**2 + (0.001 / np.sqrt(12) / share / (1 - share)) ** 2)
    return same * own + (1 + same * offsets**2) * np.outer(old, old) + shared + scatter


@settings(max_examples=15)
@given(st.integers(0, 10_000))
def test_the_likelihood_is_that_of_the_dense_normal(line, seed):
    rows = rows_of(seed)
    assume((rows["percent"] % 1 != 0).all())  # so that each is known to be rounded to 0.1
    problem = pooled_outline(Inputs(line, rows, FitSettings(**SETTINGS)))
    point = problem.space.from_scores(np.random.default_rng(seed).uniform(-1, 1, (1, 11)))
    slope, level, *sizes = point[0]
    logits, mean = logit(rows["percent"] / 100), level + slope * (rows["year_start"] - 2000)
    dense = stats.multivariate_normal(mean, covariance(rows, *sizes))
    assert problem.log_likelihood(point)[0] == pytest.approx(dense.logpdf(logits), abs=1e-3)
    kept = (rows["region"] != "B").to_numpy()
    rest = stats.multivariate_normal(mean[kept], dense.cov[np.ix_(kept, kept)]).logpdf(logits[kept])
    change = problem.hierarchy(point)[0].without_each()[0, 1]
    assert change == pytest.approx(rest - dense.logpdf(logits), abs=1e-3)


def test_the_posterior_and_the_evidence_are_those_of_the_closed_form(line):
    """Given the errors' settings all is normal, so those are averaged over their priors."""
    rows = rows_of(1)
    pool = smokefit.sample(fit(rows, line, operators=[], **SETTINGS))
    space, integer = pool["integer"].specified.space, pool["integer"]
    draws = space.from_scores(stats.qmc.MultivariateNormalQMC(np.zeros(11), seed=0).random(2**13))[
        :, 2:
    ]
    time, missed = rows["year_start"].to_numpy() - 2000, logit(rows["percent"].to_numpy() / 100) + 1
    whole = (
        np.array([covariance(rows, *x) for x in draws]) + 0.5**2 + 0.02**2 * np.outer(time, time)
    )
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
    apart = draws[:, -1] ** 2 * (1 + 0.04 * draws[:, -3] * 6) * pull[:, of_c][:, 0]
    level = -1 + weights @ (0.5**2 * (pull.sum(axis=1) + apart))
    own = region_fits(pool, "C")["integer"].samples["x"]
    assert own.mean() == pytest.approx(level, abs=0.2 * own.std())
