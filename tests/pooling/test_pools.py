"""Pools of regions whose truth is known."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import smokefit
from benchmarks.pooled import DESIGNS
from benchmarks.synthetic import RELAXATION, panel
from smokefit.config import Study
from smokefit.fitting import RIVALS, Fits, Inputs
from smokefit.pooling import PoolFit, specify_pool
from smokefit.results import read_json, write_json
from smokefit.results.saved_fits import load_fits, write_inputs, write_optima
from smokefit.surveys import totals_in
from smokefit.verdict import decide, findings_of, likeness
from smokefit.verdict.separation import separation
from tests.conftest import ROOT
from tests.fitting.support import fit, tidy

pytestmark = pytest.mark.slow

EARLY, SHORT = DESIGNS["early rounds"], [0, 10, 14, 18]


def test_early_rounds_give_the_order_and_each_regions_curve():
    rows = panel(0.6, *EARLY, seed=9001)
    pool = smokefit.sample(fit(rows, pool=True, rivals=False))
    low, _, high = pool["caputo"].interval("order")
    assert 0.4 < low < 0.6 < high < 0.85
    assert findings_of(pool).bayes_factor().log > np.log(3)
    assert likeness(pool["integer"], pool["caputo"]).answer == "alike"
    both = rows.merge(pool["caputo"].curve(rows["year"].unique()), on=["region", "year"])
    assert len(both) == len(rows) and (both["percent_x"] - both["percent_y"]).abs().mean() < 1.5


def test_rounds_spaced_like_nfhs_cannot_tell():
    rows = panel(0.6, *DESIGNS["like NFHS"], seed=9002, regions=12)
    pool = smokefit.sample(fit(rows, pool=True, rivals=False))
    assert decide(findings_of(pool)).verdict == "undetermined"


def test_regions_of_different_orders_are_not_called_alike():
    years = list(range(0, 30, 2))
    parts = [panel(order, years, 0, seed, regions=8) for order, seed in [(0.4, 9003), (1.0, 9004)]]
    parts[1]["region"] += " b"
    pool = fit(pd.concat(parts), pool=True, rivals=False)
    assert likeness(pool["integer"], pool["caputo"]).answer == "different"


def test_a_pool_has_rivals_and_none_fits_worse_than_what_it_holds():
    pool = fit(panel(0.6, *EARLY, seed=9005, regions=6), pool=True)
    assert list(pool) == ["integer", "caputo"] and list(pool["integer"].rivals) == list(RIVALS)
    assert pool["integer"].rivals["integer-trend"].log_density >= pool["integer"].log_density - 0.01


@pytest.fixture(scope="module")
def short():
    """Four rounds are fitted, and a fifth is held back. One region has a single survey."""
    rows = panel(1.0, [*SHORT, 23], 0.01, seed=9006, regions=8)
    seen = rows[(rows["year"] < 2010) & ((rows["region"] != "Region 8") | (rows["year"] == 1990))]
    return seen, rows[rows["year"] == 2013], fit(seen, pool=True)


def test_forecasts_borrow_from_the_other_regions(short):
    seen, later, pool = short

    def errors(table):
        both = later.merge(table[table["fit"] == "forecast"], on=["region", "year"])
        return (both["median"] - both["percent"]).abs()

    alone = [
        smokefit.project(fit(rows, operators=[]), project_to=2013).assign(region=name)
        for name, rows in seen.groupby("region")
    ]
    pooled, own = errors(smokefit.project(pool)), errors(pd.concat(alone))
    assert pooled.mean() < own.mean() and pooled.iloc[-1] < own.iloc[-1] / 2


def test_the_mesh_that_a_pool_is_sampled_on_leaves_its_likelihood_alone(short):
    for one in short[2].values():
        coarse, draws = one.to_sample(one.specified), one.shared.values
        gaps = coarse.log_likelihood(draws) - replace(coarse, steps=96).log_likelihood(draws)
        assert coarse.steps < one.specified.steps and np.abs(gaps).mean() < 0.05


def test_a_pool_pickles_and_says_why_it_cannot_tell(short):
    found = smokefit.compare(pickle.loads(pickle.dumps(short[2])))
    assert (found.verdict, found.memory) == ("undetermined", "undetermined")
    assert "from only 4 years" in found.reasons[0]
    assert "no survey in the first 10" in found.reasons[1]


def test_a_written_pool_loads_and_is_not_fitted_again(short, tmp_path, monkeypatch):
    smokefit.write_report(short[2], tmp_path)
    monkeypatch.delattr("smokefit.pooling.fits.posterior_mode")
    monkeypatch.delattr("smokefit.fitting.fit.sample_posterior")
    study = smokefit.load_results(tmp_path)
    assert study.summary["pooled"] and len(study.regions) == 8
    for table in (study.parameters, *(pool.parameters for pool in study.pools.values())):
        assert table["stderr"].isna().all() and "posterior mode" in table["stderr_note"][0]
    assert study.fits["caputo"].estimates == pytest.approx(short[2]["caputo"].estimates)
    assert smokefit.compare(study.fits).reasons == study.summary["reasons"]
    region = study.regions["region-8-both"]
    pd.testing.assert_frame_equal(
        smokefit.project(region.fits), region.projections, check_dtype=False, rtol=1e-4
    )


@pytest.mark.parametrize("correlated", [True, False])
def test_a_stored_pool_keeps_the_hierarchy_that_it_was_fitted_with(correlated, tmp_path):
    """Format 2 had no correlations, and does not say so."""
    inputs = Inputs(
        smokefit.load_model(RELAXATION),
        tidy(**panel(0.6, *EARLY, 9010, 3)),
        Study(data=["unused.csv"], model="unused", pool=True),
    )
    problem = specify_pool(inputs)
    if not correlated:
        problem = replace(problem, variation=problem.variation.uncorrelated())
    saved = PoolFit.optimised(problem, inputs, 1, 1, None)
    write_inputs(tmp_path, inputs, {})
    write_optima(tmp_path, Fits([saved]))
    if not correlated:
        content = read_json(path := tmp_path / "details/modes.json")
        del content["integer"]["correlated"]
        write_json(path, content)
    loaded = load_fits(tmp_path, inputs.settings, 1, sampled=False).integer
    assert ("correlation_of_inflow_and_rate" in loaded.specified.space.names) == correlated
    assert loaded.log_density == pytest.approx(saved.log_density, abs=1e-4)


def test_a_total_is_left_out_and_a_region_without_rows_stops_no_other():
    rows = panel(1.0, SHORT, 0, seed=9007, regions=4).assign(sex="male")
    rows["region"] = np.repeat(["India", "Goa", "Kerala", "Bihar"], 4)
    rows.loc[rows["region"] == "Bihar", "sex"] = "female"
    with pytest.warns(UserWarning) as caught:
        pool = smokefit.fit(RELAXATION, rows, pool=True, sex="male", operators=[])
    text = " ".join(str(warning.message) for warning in caught)
    assert list(pool["integer"].regions) == ["Goa", "Kerala"]
    assert "India is a total" in text and "Bihar is not fitted" in text
    with pytest.raises(smokefit.InputError, match="at least two regions"):
        fit(rows, pool=True, region=["India", "Goa"], sex="male")


@pytest.mark.parametrize(("design", "clear"), [("early rounds", True), ("like NFHS", False)])
def test_only_early_rounds_separate_the_orders(design, clear):
    pool = fit(panel(0.6, *DESIGNS[design], seed=9008), pool=True, rivals=False)
    assert (separation(pool["caputo"], pool["integer"]) > 3.84) == clear


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_merged_territory_is_no_total_of_those_that_it_replaced():
    assert totals_in(smokefit.read_surveys(ROOT / "data/india_states.csv")) == {"India"}


def test_a_region_that_the_settings_do_not_suit_is_named_and_left_out():
    rows = panel(1.0, SHORT, 0, seed=9009, regions=3).assign(sex="both")
    rows.loc[11, "year"] = 1985
    with pytest.warns(UserWarning, match="Region 3 is not fitted: memory must start"):
        pool = smokefit.fit(
            RELAXATION, rows, pool=True, memory_start=1990, operators=[], sex="both"
        )
    assert list(pool["integer"].regions) == ["Region 1", "Region 2"]


def test_a_warning_about_some_regions_names_them():
    rows = panel(1.0, SHORT, 0, seed=9009, regions=3).assign(sex="both", age="15+")
    rows.loc[5, "age"] = "15-49"
    with pytest.warns(UserWarning, match="^Region 2: .*15-49"):
        smokefit.fit(RELAXATION, rows, pool=True, operators=[])
