import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logit

from smokefit.fitting import gaussian, pointwise
from smokefit.fitting.likelihood import Likelihood
from smokefit.fitting.observations import observe
from smokefit.fitting.settings import FitSettings
from smokefit.fitting.state_space import Errors, unseen_errors
from tests.fitting.support import problem, tidy


@given(st.integers(0, 10_000))
def test_the_filter_equals_a_multivariate_normal(seed):
    rng = np.random.default_rng(seed)
    years = np.sort(rng.choice(40, 9, replace=False)) + 1980
    percent = rng.uniform(10, 60, 18).round(1)
    reported = np.where(rng.random(18) < 0.5, 1.0, np.nan)
    rows = tidy(
        year=np.tile(years, 2),
        indicator=["current_smoking"] * 9 + ["never_smoking"] * 9,
        percent=percent,
        low=percent - 2 * reported,
        high=percent + 3 * reported,
        source=["A", "B", "C"] * 6,
        kind=["survey", "survey", "estimate"] * 6,
    )
    data = observe(rows, FitSettings(offsets={"other": ["B"]}, breaks=[int(years[4])]))
    size, reach, error = noise = rng.uniform([0.01, 0.5, 0.01], [0.3, 30, 0.1])
    residuals = rng.normal(0, 0.2, 18)

    gap = np.abs(data.year[:, None] - data.year)
    other, early = data.source == "B", data.year < years[4]
    covariance = (data.indicator[:, None] == data.indicator) * (
        size**2 * np.exp(-gap / reach)
        + np.outer(data.shared, data.shared) * np.exp(-gap / 25)
        + 0.15**2 * (1.0 * np.outer(other, other) + np.outer(early, early))
    ) + np.diag(data.variance + data.unreported * error**2)
    expected = stats.multivariate_normal(cov=covariance).logpdf(residuals)
    assert Likelihood(data)(residuals[None], noise[None])[0] == pytest.approx(expected, abs=1e-8)
    dense = gaussian.residual_covariance(data[np.arange(9)], noise[None])[0]
    assert dense == pytest.approx(covariance[:9, :9])


def test_a_zero_is_a_figure_below_the_rounding_limit():
    rows = tidy(year=[2000, 2003], percent=["0.2%", "0%"], low=[0.1, 0], high=[0.4, 0])
    data = observe(rows, FitSettings())
    assert data.logit[1] == pytest.approx(logit(0.0005))
    noise, residuals = np.array([[0.5, 4.0, 0.1]]), np.array([0.3, -0.2])
    first, second = 0.25 + data.variance + data.unreported * 0.01
    link = 0.25 * np.exp(-3 / 4)
    given_first = stats.norm(link / first * residuals[0], np.sqrt(second - link**2 / first))
    expected = stats.norm(0, np.sqrt(first)).logpdf(residuals[0]) + given_first.logcdf(residuals[1])
    assert Likelihood(data)(residuals[None], noise)[0] == pytest.approx(expected)


def test_a_failed_solve_has_no_likelihood():
    data = observe(tidy(year=[2000, 2001], percent=[30, 29]), FitSettings())
    assert Likelihood(data)(np.array([[0, np.nan]]), np.ones((1, 3)))[0] == -np.inf


def test_survey_error_comes_from_the_interval_then_n_then_the_fit():
    rows = tidy(
        year=[2000, 2001, 2002, 2003],
        percent=[50.0, 50.0, 50.0, 50.1],
        low=[48.04, None, None, None],
        high=[51.96, None, None, None],
        n=[10, 5000, None, 1e12],
    )
    data = observe(rows, FitSettings())
    # sqrt(2 * 0.25 / 5000) is one point, and rounding to 0.1 leaves 0.1 / sqrt(12).
    assert data.error == pytest.approx([1, 1, np.nan, 0.1 / np.sqrt(12)], rel=1e-3, nan_ok=True)
    assert np.sqrt(data.variance[:2]) == pytest.approx(0.04, rel=1e-2)
    assert data.unreported.tolist() == [False, False, True, False]
    assert not data.weighted


@given(st.integers(0, 10_000))
def test_each_point_given_the_others_is_that_of_a_multivariate_normal(seed):
    rng = np.random.default_rng(seed)
    years = np.sort(rng.choice(30, 8, replace=False)) + 1990
    rows = tidy(year=years, percent=rng.uniform(20, 50, 8).round(1), source=["A", "B"] * 4)
    specified = problem(rows, offsets={"other": ["B"]})
    point = specified.space.from_scores(rng.standard_normal((1, len(specified.space))))
    data, mean = specified.data, logit(specified.shares(point)[0].clip(1e-9, 1 - 1e-9))
    covariance = gaussian.residual_covariance(data, specified.noise(point))[0]

    def joint(kept):
        return stats.multivariate_normal(mean[kept], covariance[np.ix_(kept, kept)]).logpdf(
            data.logit[kept]
        )

    every, slope = np.arange(8), data.percent * (1 - data.percent / 100)
    expected = [joint(every) - joint(np.delete(every, row)) for row in every] - np.log(slope)
    assert pointwise(specified, point, rng)[1][0] == pytest.approx(expected, rel=1e-6, abs=1e-6)


def mixed_rows():
    """With estimates, two offsets and two rows in one year."""
    percent = np.linspace(40, 30, 9).round(1)
    rows = tidy(
        year=[1990, 1992, 1992, 1995, 1999, 2000, 2004, 2005, 2011],
        percent=percent,
        low=percent - 2,
        high=percent + 2,
        source=["A", "B", "C"] * 3,
        kind=["survey", "survey", "estimate"] * 3,
    )
    return observe(rows, FitSettings(offsets={"other": ["B"]}, breaks=[2000]))


def test_the_smoother_inverts_the_covariance_of_each_draw():
    data, rng = mixed_rows(), np.random.default_rng(0)
    noise, residuals = rng.uniform([0.01, 0.5, 0.01], [0.3, 30, 0.1], (5, 3)), rng.random((9, 5))
    inverses = np.linalg.inv(gaussian.residual_covariance(data, noise))
    pull, precision = Errors(data, noise).smoothed(residuals)
    assert pull == pytest.approx(np.einsum("dij,jd->id", inverses, residuals), rel=1e-8)
    assert precision == pytest.approx(np.einsum("dii->id", inverses), rel=1e-8)


def test_unseen_errors_have_the_conditional_normal_distribution():
    data, noise, count = mixed_rows(), np.array([[0.1, 4.0, 0.03]]), 100_000
    seen = np.isin(np.arange(9), [0, 1, 2, 4, 5, 7])
    residuals = np.array([0.2, -0.1, 0.1, 0.3, 0, -0.2])
    whole = gaussian.residual_covariance(data, noise)[0]
    gain = np.linalg.solve(whole[seen][:, seen], whole[seen][:, ~seen]).T
    expected = whole[~seen][:, ~seen] - gain @ whole[seen][:, ~seen] - np.diag(data.variance[~seen])
    drawn = unseen_errors(
        data[seen], data[~seen], noise, np.tile(residuals, (count, 1)), np.random.default_rng(0)
    )
    assert drawn.mean(axis=0) == pytest.approx(gain @ residuals, abs=0.002)
    assert np.cov(drawn.T) == pytest.approx(expected, abs=3e-4)


def test_conditioning_matches_the_bivariate_normal():
    one = np.ones((1, 1, 1))
    drawn = gaussian.condition(
        4 * one, 1.2 * one, one, np.full((40_000, 1), 2.0), np.random.default_rng(0)
    )
    assert drawn.mean() == pytest.approx(0.6, abs=0.02)
    assert drawn.var() == pytest.approx(1 - 1.44 / 4, abs=0.02)


def test_wider_priors_double_the_sd_of_offsets_and_breaks():
    rows = tidy(year=range(2000, 2008), percent=np.linspace(40, 30, 8), source=["A", "B"] * 4)
    settings = {"offsets": {"other": ["B"]}, "breaks": [2004]}
    narrow, wide = (problem(rows, offset_sd=sd, **settings) for sd in (0.1, 0.2))
    point = narrow.space.from_scores(np.zeros((1, len(narrow.space))))
    found = narrow.widened().log_likelihood(point)
    assert found == pytest.approx(wide.log_likelihood(point))
    assert found != pytest.approx(narrow.log_likelihood(point))


def test_numbas_settings_do_not_reach_the_compiled_filter(tmp_path):
    program = "from smokefit.compiler import kernel; kernel('smokefit.fitting.kalman')"
    settings = os.environ | {"NUMBA_DISABLE_JIT": "1", "SMOKEFIT_CACHE": str(tmp_path / "cache")}
    subprocess.run([sys.executable, "-c", program], env=settings, check=True)
    assert list(tmp_path.rglob("kalman*"))
