"""Small studies of synthetic data, fitted by the product's own steps."""

import numpy as np
import pandas as pd
import yaml

from smokefit.stages import StageSettings
from smokefit.stages.series import gather
from smokefit.stages.work import Work
from smokefit.yamlfile import read_yaml
from tests.report.sample import AWKWARD
from tests.workflow.project import run_jobs

SCRIPT, IMAGE, DOLLARS, TYPST, UNDERSCORES, TEX, QUOTES, ACCENTS, FORMULA = AWKWARD
MODEL = {
    "name": "relaxation",
    "label": TYPST,
    "states": {"x": {"initial": 0.5, "bounds": [0.05, 0.95], "label": DOLLARS}},
    "parameters": {
        "inflow": {"value": 0.008, "bounds": [0.0001, 0.5]},
        "rate": {"value": 0.08, "bounds": [0.001, 1], "label": TEX},
    },
    "equations": {"x": "inflow - rate*x"},
    "observables": {"current_smoking": "x", "never_smoking": "0.9 - x"}
    | {f"part_{i}": f"x/{i}" for i in (2, 3, 4)},
    "free": ["rate", "x"],
    "control": {
        "controls": {"u": {"label": QUOTES, "bounds": [0, 0.2], "weight": 20}},
        "equations": {"x": "inflow - (rate + u)*x"},
        "weights": {"x": 1},
    },
}


def synthetic(years, indicators=("current_smoking",), **columns):
    """The exact solution of the integer model from 2005, with a little noise."""
    years, rng = np.array(years), np.random.default_rng(3)
    x = 0.1 + 0.4 * np.exp(-0.08 * (years - 2005))
    shares = {"current_smoking": x, "never_smoking": 0.9 - x}
    shares |= {f"part_{i}": x / i for i in (2, 3, 4)}
    tables = [
        pd.DataFrame({"year": years, "indicator": name, "percent": 100 * shares[name]})
        for name in indicators
    ]
    rows = pd.concat(tables, ignore_index=True)
    rows["percent"] = (rows["percent"] * np.exp(rng.normal(0, 0.015, len(rows)))).round(1)
    return rows.assign(**{"source": "Synthetic", "sex": "both", "kind": "survey"} | columns)


def _prepare(folder, name, rows, settings):
    rows.to_csv(folder / "data.csv", index=False)
    (folder / "model.yaml").write_text(yaml.safe_dump(MODEL, sort_keys=False), "utf-8")
    study = {"data": ["data.csv"], "model": "model.yaml"} | settings
    (folder / "config.yaml").write_text(yaml.safe_dump({"studies": {name: study}}), "utf-8")


def fitted(folder, name, rows, **settings):
    """What a study's report is made from. Its files are in `folder`/`name`."""
    _prepare(folder, name, rows, settings)
    run_jobs(folder, out=".", until="project")
    told = StageSettings.model_validate(
        read_yaml(folder / f".smokefit/jobs/{name}.report.yaml").data
    )
    return gather(Work(told, folder / name, folder / name))


def fanned_out(folder, name, rows, **settings):
    """Run a study of every region, reports included, and return its folder."""
    _prepare(folder, name, rows, {"region": "all", "bayes": False} | settings)
    run_jobs(folder, out=".", until="report")
    return folder / name
