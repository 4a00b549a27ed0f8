"""A pooled study's jobs."""

import numpy as np
import pandas as pd
import pytest
import yaml

import smokefit
from benchmarks.synthetic import RELAXATION, panel
from smokefit.errors import InputError
from smokefit.workflow.setup import Setup
from tests.fitting.support import fit
from tests.workflow.project import contents, run_jobs

pytestmark = pytest.mark.slow

STUDY = {"data": "rows.csv", "model": str(RELAXATION), "pool": True, "bayes": False}
PLACES = ["India", "Goa", "Kerala", "Bihar"]
SEXES = """
name: sexes
states:
  M: {initial: 0.5, bounds: [0.05, 0.95]}
  W: {initial: 0.5, bounds: [0.05, 0.95]}
parameters:
  rate: {value: 0.05, bounds: [0.001, 0.5]}
equations: {M: -rate*M, W: -rate*W}
observables: {men: M, women: W}
groups:
  men: {indicator: current_smoking, sex: male}
  women: {indicator: current_smoking, sex: female}
free: [rate, M, W]
"""


def prepared(folder, **settings):
    rows = pd.concat(
        panel(1.0, [0, 10, 14], 0.01, seed, regions=4).assign(sex=sex, region=np.repeat(PLACES, 3))
        for seed, sex in enumerate(["male", "female"])
    )
    rows["source"] = np.where(rows["year"] == 1990, "old", "new")
    lacking = (rows["region"] == "Bihar") & ((rows["sex"] == "female") | (rows["year"] == 1990))
    rows[~lacking].to_csv(folder / "rows.csv", index=False)
    (folder / "config.yaml").write_text(yaml.safe_dump({"studies": {"s": STUDY | settings}}))
    return folder


def test_sexes_are_pooled_apart_and_without_their_total(tmp_path):
    settings = {"region": PLACES, "sex": ["male", "female"], "offsets": {"earlier": ["old"]}}
    run_jobs(prepared(tmp_path, **settings))
    study = smokefit.load_results(tmp_path / "results/s")
    assert study.summary["pooled"] and study.summary["verdict"] == "undetermined"
    assert {sex: list(x["integer"].regions) for sex, x in study.fits.items()} == {
        "male": sorted(PLACES[1:]),
        "female": PLACES[1:3],
    }
    assert any(text.startswith("Bihar, female is not fitted") for text in study.summary["warnings"])
    assert "pooled" not in study.regions["india-male"].summary
    assert len(study.projections.query("fit == 'forecast' and year == 2014")) == 7


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"region": "Goa"}, "`pool` needs several regions"),
        ({"region": ["India", "Goa"], "sex": "male"}, "at least two regions"),
        ({"control": True}, "for one series, not a pool"),
        ({"sex": "male", "offsets": {"earlier": ["olde"]}}, "Did you mean 'old'"),
    ],
)
def test_a_pool_that_cannot_work_is_refused_before_any_fitting(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        Setup(prepared(tmp_path, **settings) / "config.yaml").ingest("s")


def test_a_region_keeps_its_rows_however_each_survey_spells_it(tmp_path):
    rows = panel(1.0, [0, 10, 14], 0, seed=2, regions=2).assign(sex="male")
    rows["region"] = ["Goa", "Goa", "GOA", "Jammu & Kashmir", *["Jammu and Kashmir"] * 2]
    rows.to_csv(prepared(tmp_path) / "rows.csv", index=False)
    setup = Setup(tmp_path / "config.yaml")
    assert [len(x.table()) for x in setup.ingest("s").series] == [3, 3]
    regions = fit(rows, pool=True, operators=[])["integer"].regions
    assert [len(x.problem.data) for x in regions.values()] == [3, 3]


def test_a_model_of_both_sexes_is_one_pool(tmp_path):
    (tmp_path / "sexes.yaml").write_text(SEXES)
    prepared(tmp_path, model="sexes.yaml", region=["Goa", "Kerala"], operators=[])
    run_jobs(tmp_path)
    study = smokefit.load_results(tmp_path / "results/s")
    with pytest.raises(InputError, match="results for many series"):
        smokefit.write_report(study.fits, study.folder)
    smokefit.write_report(study.fits, tmp_path / "again")
    again = smokefit.load_results(tmp_path / "again")
    assert set(again.projections["indicator"]) == {"men", "women"}
    assert again.summary["checksums"] == study.summary["checksums"]
    assert [list(x.fits) for x in again.regions.values()] == [["integer"]] * 2
    assert len(smokefit.plot(again.fits).axes) >= 2


def test_a_sampled_pool_has_the_same_files_with_any_number_of_threads(tmp_path):
    prepared(tmp_path, bayes=True, rivals=False, free=["x"], sex="male")
    rows = panel(0.6, [0, 6, 12, 18, 24], 0.01, seed=1, regions=4).assign(sex="male")
    rows.to_csv(tmp_path / "rows.csv", index=False)
    run_jobs(tmp_path, until="fit")
    assert not list(tmp_path.rglob("*.nc"))
    for out, threads in [("results", 1), ("other", 2)]:
        run_jobs(tmp_path, out, until="project", threads=threads)
    assert contents(tmp_path / "results") == contents(tmp_path / "other")
    assert len(pd.read_csv(tmp_path / "results/s/pools/male/details/sensitivity.csv")) == 3


def test_a_region_with_one_sex_joins_the_pool_of_a_model_of_both(tmp_path):
    (tmp_path / "sexes.yaml").write_text(SEXES)
    run_jobs(prepared(tmp_path, model="sexes.yaml", operators=[]))
    study = smokefit.load_results(tmp_path / "results/s")
    ours = fit(pd.read_csv(tmp_path / "rows.csv"), tmp_path / "sexes.yaml", pool=True, operators=[])
    assert (
        list(study.fits["integer"].regions) == list(ours["integer"].regions) == sorted(PLACES[1:])
    )
    for table in (study.projections, smokefit.project(ours)):
        assert set(table.query("region == 'Bihar'")["sex"]) == {"male"}
    assert "(fitted alone)" not in (study.folder / "report.html").read_text()
