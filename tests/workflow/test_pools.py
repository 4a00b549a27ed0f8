"""A pooled study's jobs."""

import numpy as np
import pandas as pd
import pytest
import yaml

import smokefit
from benchmarks.synthetic import RELAXATION, panel
from smokefit.errors import InputError
from smokefit.workflow.plan import Setup
from tests.workflow.project import run_jobs

STUDY = {"data": "rows.csv", "model": str(RELAXATION), "pool": True, "bayes": False}
PLACES = ["India", "Goa", "Kerala", "Bihar"]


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
        "male": PLACES[1:],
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
        Setup(prepared(tmp_path, **settings) / "config.yaml").resolve("s")
