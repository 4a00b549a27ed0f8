"""Fitted studies that several files of tests report on."""

import pytest

from tests.report import studies
from tests.report.studies import fitted, synthetic


@pytest.fixture(scope="session")
def sampled(tmp_path_factory):
    """Too few points for a verdict, with every option, and awkward text wherever users write."""
    sources = [studies.IMAGE] * 2 + [studies.UNDERSCORES] * 5
    rows = synthetic([2005, 2008, 2011, 2014, 2017, 2020, 2026], source=sources)
    rows = rows.assign(region=studies.ACCENTS, note=studies.FORMULA)
    rows.loc[6, "kind"] = "projection"
    rows.loc[:1, "percent"] += 5
    return fitted(
        tmp_path_factory.mktemp("sampled"),
        "sampled",
        rows,
        title=studies.SCRIPT,
        offsets={studies.DOLLARS: [studies.IMAGE]},
        scenarios={studies.TYPST: {"start": 2022, "scale": {"rate": 1.5}}},
        control=True,
        plan_surveys_every=20,
    )


@pytest.fixture(scope="session")
def unsampled(tmp_path_factory):
    """Five indicators with intervals, from after the target's base year."""
    rows = synthetic(range(2012, 2021), studies.MODEL["observables"])
    rows = rows.assign(low=rows["percent"] - 1, high=rows["percent"] + 1)
    return fitted(tmp_path_factory.mktemp("unsampled"), "unsampled", rows, bayes=False)


@pytest.fixture(scope="session")
def lone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lone")
    return fitted(folder, "lone", synthetic([2010]), operators=[], bayes=False)
