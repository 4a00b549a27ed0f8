"""What a notebook can do with fits: curves, pictures, pickles, reports and reloading."""

import pickle
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

import smokefit
from benchmarks.synthetic import RELAXATION, exact, surveys
from smokefit.fitting import pointwise
from tests.fitting.support import fit, tidy

QUIT = {"more": {"start": 2004, "scale": {"rate": 1.5}}}
FOUR = tidy(year=[2005, 2010, 2015, 2020], sex="both", percent=[30.2, 25.1, 22.0, 18.4])


@pytest.fixture(scope="module")
def sampled():
    return smokefit.sample(fit(surveys(0.8, noise=0.03, correlation=0.5, seed=51, years=10)))


@pytest.fixture(scope="module")
def folder(sampled, tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook") / "mine"
    assert smokefit.write_report(sampled, folder, title="Mine", scenarios=QUIT).is_file()
    return folder


def test_the_version_is_the_command_lines(cli):
    assert cli("--version").stdout == f"smokefit {smokefit.__version__}\n"


def test_the_curve_is_the_exact_solution():
    curve = fit(surveys(0.7), rivals=False)["caputo"].curve([2030, 1990, 2000.5])
    assert list(curve) == ["year", "indicator", "percent"]
    assert curve["percent"].to_numpy() == pytest.approx(
        100 * exact(np.array([40, 0, 10.5]), 0.7), abs=0.05
    )


@pytest.mark.parametrize("name", ["integer", "caputo"])
def test_the_estimates_put_into_solve_give_the_curve(name):
    one = fit(FOUR, "quitting")[name]
    states = smokefit.solve(
        smokefit.load_model("quitting"), [0, 5, 10, 15], name, values=one.estimates
    ).states
    assert states.sum(axis=1) == pytest.approx(1)
    assert 100 * states[:, 1:3].sum(axis=1) == pytest.approx(
        one.curve(FOUR["year_start"])["percent"], abs=0.02
    )


def test_fits_survive_a_pickle(sampled):
    table = smokefit.project(sampled)
    again = pickle.loads(pickle.dumps(sampled))
    pd.testing.assert_frame_equal(smokefit.project(again), table)
    assert len(repr(again["caputo"])) < 100 and "<table" in again["caputo"]._repr_html_()


def test_a_written_study_loads_and_is_not_fitted_again(sampled, folder, monkeypatch):
    for name in ("least_squares", "sample_posterior", "rough_draws"):
        monkeypatch.delattr(f"smokefit.fitting.fit.{name}")
    study = smokefit.load_results(folder)
    assert study.summary["title"] == "Mine" and list(study.fits) == ["integer", "caputo"]
    own, loaded = smokefit.compare(sampled), smokefit.compare(study.fits)
    assert (loaded.memory, loaded.best_rival, loaded.reasons) == (
        own.memory,
        own.best_rival,
        own.reasons,
    )
    pd.testing.assert_frame_equal(
        smokefit.project(study.fits), study.projections, check_dtype=False, rtol=1e-5
    )
    assert len(smokefit.plot(study.fits).axes) == 1
    assert "<table" in study._repr_html_() and "<table" in loaded._repr_html_()


def test_a_damaged_file_is_named(folder, tmp_path):
    shutil.copytree(folder, tmp_path / "copy")
    (tmp_path / "copy/posterior/caputo.nc").write_text("not netCDF")
    with pytest.raises(smokefit.InputError, match=r"caputo\.nc is not as smokefit wrote it"):
        _ = smokefit.load_results(tmp_path / "copy").fits
    with pytest.raises(smokefit.InputError, match=r"Give the folder of one study in it.*copy"):
        smokefit.load_results(tmp_path)


def test_xarray_reads_the_indicators_as_text(sampled, folder):
    import xarray

    path = folder / "posterior/integer.nc"
    with xarray.open_dataset(path, group="constant_data", engine="h5netcdf") as rows:
        assert (rows.indicator == sampled.data.indicator[0]).all()


def test_arviz_loo_agrees_with_real_refits(sampled, folder):
    import arviz

    tree = arviz.from_netcdf(folder / "posterior/integer.nc")
    integer = replace(sampled["integer"], rivals={}, posterior=None)
    data = integer.problem.data
    assert tree["observed_data"]["percent"].to_numpy() == pytest.approx(data.percent)
    replicas = tree["posterior_predictive"]["percent"].median(["chain", "draw"]).to_numpy()
    assert replicas == pytest.approx(data.percent, abs=2)
    loo, rng = arviz.loo(tree, pointwise=True).loo_i.to_numpy(), np.random.default_rng(0)
    for row in (3, 6, 9):
        without = replace(integer.specified, data=data[np.delete(np.arange(len(data)), row)])
        draws = replace(integer, specified=without).find_posterior().flat
        densities = pointwise(integer.problem, draws, rng)[1][:, row]
        assert logsumexp(densities) - np.log(len(draws)) == pytest.approx(loo[row], abs=0.1)


def test_sampling_shows_its_progress(capsys):
    smokefit.sample(fit(FOUR, operators=[]))
    assert "sampling the integer posterior (1 of 1)" in capsys.readouterr().err


def test_everyday_forms_of_arguments_are_taken():
    both = pd.concat(
        [FOUR.assign(sex="male"), FOUR.assign(sex="female", percent=9.0)], ignore_index=True
    )
    given = {"sex": "male", "indicators": "current_smoking", "breaks": [both["year_start"].iloc[2]]}
    assert fit(both, operators=None, **given)["integer"].curve(2020)["percent"][0] == pytest.approx(
        18.4, abs=1
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fits: smokefit.sample(fits["integer"]), "not one of them"),
        (
            lambda fits: smokefit.compare(fits["integer"]),
            "as fit\\(\\) or sample\\(\\) returned them",
        ),
        (lambda fits: fits["integer"].curve([5]), "calendar years"),
        (lambda fits: smokefit.write_report(fits, "unused", free=["x"]), "Give that to fit"),
        (lambda fits: smokefit.plot(fits, project_to=1900), "`project_to` must be"),
        (lambda _: smokefit.fit(RELAXATION, FOUR, fre=["x"]), "Did you mean 'free'"),
    ],
)
def test_slips_get_advice_in_pythons_terms(call, message):
    with pytest.raises(smokefit.InputError, match=message):
        call(fit(FOUR, operators=[]))
