"""Random combinations of a study's features, on synthetic surveys."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import yaml
from scipy.special import expit, logit

FIRST, LAST, POLICY, END = 2000, 2020, 2023, 2030
# `push` multiplies the quitting rate, so that a policy can be written on it in several ways.
RATES = {
    "q": {"value": 0.04, "bounds": [0.002, 0.5]},
    "u": {"value": 0.002, "bounds": [0.0001, 0.05]},
    "push": {"value": 1},
    "ban": {"value": 2003, "bounds": [2002, 2018]},
}
SHARE = {"initial": 0.3, "bounds": [0.02, 0.8]}
MODELS = {
    "one state": {
        "states": {"S": SHARE},
        "equations": {"S": "u*(1 - S) - push*q*S"},
        "observables": {"current_smoking": "S"},
        "free": ["q", "S"],
    },
    "a total": {
        "states": {"N": {"initial": 0.6}, "S": SHARE, "R": {"initial": 0.1}},
        "equations": {"N": "-u*N", "S": "u*N - push*q*S", "R": "push*q*S"},
        "observables": {"current_smoking": "S"},
        "total": 1,
        "free": ["q", "S"],
    },
    "a formula": {
        "states": {"N": {"initial": "1 - S"}, "S": SHARE},
        "equations": {"N": "push*q*S - u*N", "S": "u*N - push*q*S"},
        "observables": {"current_smoking": "S"},
        "free": ["q", "S"],
    },
    "groups": {
        "states": {"M": SHARE, "W": SHARE},
        "equations": {"M": "u*(1 - M) - push*q*M", "W": "u*(1 - W) - push*q*W"},
        "observables": {"men": "M", "women": "W"},
        "groups": {
            "men": {"indicator": "current_smoking", "sex": "male"},
            "women": {"indicator": "current_smoking", "sex": "female"},
        },
        "free": ["q", "M", "W"],
    },
}


@dataclass
class Case:
    model: dict
    rows: pd.DataFrame
    settings: dict
    files: dict  # covariates' tables, by file name
    bayes: bool

    def write(self, folder):
        """The files that a run reads. Paths in `settings` start from `folder`."""
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "model.yaml").write_text(yaml.safe_dump(self.model, sort_keys=False))
        for name, table in (self.files | {"rows.csv": self.rows}).items():
            table.to_csv(folder / name, index=False)
        study = {"data": "rows.csv", "model": "model.yaml", "bayes": self.bayes, "project_to": END}
        config = {"studies": {"study": study | self.settings}}
        (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
        return folder


def random_case(seed):
    """Every fourth is a pool."""
    rng = np.random.default_rng(seed)

    def chance(probability):
        return rng.random() < probability

    def one_of(*options):
        return options[rng.integers(len(options))]

    kind, pooled = one_of(*MODELS), seed % 4 == 3
    model = {"name": "random", "parameters": RATES, **MODELS[kind]}
    operator = one_of("caputo", "caputo", "atangana-baleanu", "fractal-fractional")
    settings = {"operators": [operator], "rivals": chance(0.15 if pooled else 0.3), "pool": pooled}
    vary, values, files = {}, {}, {}
    if chance(0.5):
        vary["steps"] = one_of([2008], [2014, 2007], [2008, "ban"])
        values["ban"] = one_of(2004, 2014)
    if chance(0.25):
        vary["trend"] = True
    if chance(0.5):
        vary["covariate"], files["price.csv"] = "price", _prices(rng, quarterly=chance(0.3))
        settings["covariates"] = {"price": {"path": "price.csv", "between": one_of("line", "hold")}}
        if chance(0.5):
            values["q_elasticity"] = 0.5
    if vary:
        settings["vary"] = {"q": vary}
    if chance(0.3):
        settings["vary"] = settings.get("vary", {}) | {"u": {"steps": [2010]}}
        values |= {"u": 0.004, "u_from_2010": 0.001}
    elif chance(0.5):
        values["u"] = 0.003
    if chance(0.3):
        settings["priors"] = {"q": {"distribution": "lognormal", "centre": 0.04, "sd": 0.7}}
    if kind in ("groups", "a formula") and chance(0.1 if pooled else 0.5):  # such pools are slow
        settings["orders"] = "each"
    elif chance(0.25):
        values["order"] = 0.85
    if chance(0.4):
        settings["offsets"] = {"older": ["Old"], "another": ["Other"]}
    if chance(0.4):
        settings["breaks"] = one_of([2011], [2017, 2005])
    rows = _rows(rng, 4 if pooled else 1, ["male", "female"] if kind == "groups" else ["both"])
    return Case(model, rows, settings | {"values": values}, files, bayes=chance(0.15))


def _prices(rng, quarterly):
    """A price that rises in a few jumps, and may go on rising after the last survey."""
    years = np.arange(FIRST - 1, END + 2)
    prices = np.exp(np.cumsum(0.2 * (rng.random(len(years)) < 0.2)) + 0.3 * (years >= 2009)).round(
        3
    )
    if not quarterly:
        return pd.DataFrame({"year": years, "price": prices})
    quarters = [f"{year}-Q{quarter}" for year in years for quarter in (1, 2, 3, 4)]
    return pd.DataFrame({"quarter": quarters, "price": prices.repeat(4)})


def _rows(rng, regions, sexes):
    years = np.arange(FIRST, LAST + 1, 5 if regions > 1 else rng.choice([1, 2]))
    sources = np.where(years < 2004, "Old", np.where(years == 2010, "Other", "Synthetic"))
    tables = []
    for region in range(regions):
        rate = 0.035 * np.exp(rng.normal(0, 0.2))
        # A region may have surveyed one sex alone.
        for sex in sexes[:1] if region == 2 else sexes:
            shares = 0.04 + rng.uniform(0.2, 0.4) * np.exp(-rate * (years - FIRST))
            percent = 100 * expit(logit(shares) + rng.normal(0, 0.015, len(years)))
            place = {"region": f"Region {region + 1}", "sex": sex, "indicator": "current_smoking"}
            tables.append(
                pd.DataFrame({"year": years, "source": sources, "percent": percent, **place})
            )
    return pd.concat(tables, ignore_index=True)
