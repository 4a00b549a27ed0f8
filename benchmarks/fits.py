"""Default fits to the OECD's long series: python -m benchmarks.fits [--memory] FILE

FILE is the OECD's download of daily smokers. Every country with 12 or more surveys is fitted.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import smokefit
from smokefit.models import builtin_names
from smokefit.verdict import Findings, decide, judge_memory, order_over_starts

FEWEST_POINTS = 12


def errors(rows: pd.DataFrame) -> dict[str, float]:
    """The RMSE of each model's integer fit, and of the logit line."""
    warnings.simplefilter("ignore", UserWarning)
    found = {}
    for name in builtin_names():
        observed = smokefit.load_model(name).observables
        # A model that does not tell daily smokers apart is given them as its smokers.
        own = rows if "daily_smoking" in observed else rows.assign(indicator="current_smoking")
        findings = Findings(smokefit.fit(name, own, operators=[]))
        found[name] = findings.statistics(findings.fits["integer"])["rmse"]
    return found | {"logit-line": findings.line["rmse"]}


def answers(rows: pd.DataFrame) -> dict[str, object]:
    warnings.simplefilter("ignore", UserWarning)
    findings = Findings(smokefit.sample(smokefit.fit("quitting", rows), progress=False))
    decision, best = decide(findings), findings.best_rival or "integer"
    return {
        "n": len(rows),
        "verdict": decision.verdict,
        "cause": decision.cause,
        "memory": judge_memory(findings, decision).memory,
        "best_rival": best,
        "order": order_over_starts(findings)["median"],
        "over_integer": np.exp(findings.bayes_factor().log),
        "over_rival": np.exp(findings.bayes_factor(*findings.fits.with_memory, against=best).log),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("--memory", action="store_true", help="give `quitting`'s answers instead")
    asked = parser.parse_args()
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        rows = smokefit.read_surveys(asked.file, sex="both", indicator="daily_smoking")
    series = {name: x for name, x in rows.groupby("region") if len(x) >= FEWEST_POINTS}
    with ProcessPoolExecutor() as workers:
        found = workers.map(answers if asked.memory else errors, series.values())
        table = pd.DataFrame(found, index=list(series))
    print(table.to_string(float_format="{:.3g}".format))
    if asked.memory:
        print(
            pd.crosstab(table["verdict"], table["memory"]),
            pd.crosstab(table["verdict"], table["best_rival"]),
            sep="\n",
        )
    else:
        beaten = table.gt(table["logit-line"], axis=0).sum()
        print(pd.DataFrame({"mean RMSE": table.mean().round(3), "loses to the line": beaten}))


if __name__ == "__main__":
    main()
