"""What the Methods claim, read back from their text and held to the stored files."""

import re
from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest

import smokefit
from smokefit.fitting import RIVALS, least_squares
from smokefit.report import document as d
from smokefit.report.pool import sources
from smokefit.report.pool.study import PooledStudy
from smokefit.report.study.methods import methods
from smokefit.report.study.references import OPERATOR_SOURCES, WORKS
from smokefit.report.study.report import Report
from smokefit.report.wording import fit_name
from smokefit.results import read_json
from smokefit.solver import OPERATORS
from tests.conftest import ROOT
from tests.report import studies
from tests.report.reading import changed, prose, saying
from tests.report.studies import fanned_out, fitted, synthetic

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def long(tmp_path_factory):
    """Enough surveys for rivals, held-out years and robustness checks, with posteriors."""
    return fitted(tmp_path_factory.mktemp("long"), "long", synthetic(range(2005, 2023, 2)))


@pytest.fixture(scope="module")
def pooled(tmp_path_factory):
    """The men have a round more than the women, so only theirs can be held out."""
    parts = [
        synthetic(years, region=region, sex=sex).eval(f"percent = percent * {level}").round(1)
        for sex, years in [("male", [2005, 2009, 2013, 2017]), ("female", [2005, 2009, 2013])]
        for region, level in [("North", 1), ("South", 0.7), ("East", 1.2)]
    ]
    settings = {"pool": True, "sex": ["male", "female"], "bayes": True, "operators": []}
    folder = fanned_out(tmp_path_factory.mktemp("pool"), "pool", pd.concat(parts), **settings)
    return smokefit.load_results(folder)


def blocks_of(results):
    if results.kind == "pool":
        return sources.methods(PooledStudy(results, results.folder, typeset=False))
    return methods(Report(results, results.folder))


def text_of(results):
    return prose(blocks_of(results))


def numbers(pattern, text):
    """The numbers that stand where `pattern` has #. A range gives both of its ends."""
    found = re.search(pattern.replace("#", r"(\d[\d,]*(?:\.\d+)?)(?: to (\d[\d,]*))?"), text)
    assert found, pattern
    return [float(x.replace(",", "")) for x in found.groups() if x]


def ends(values):
    return sorted({min(values), max(values)})


def weights(kind, text):
    listing = re.search(rf"{kind} weights[^:]*: (.*?%)\.", text)[1]
    pairs = (part.rsplit(", ", 1) for part in listing.split("; "))
    return {name: numbers("#%", share) for name, share in pairs}


def stored_weights(*folders):
    table = pd.concat(pd.read_csv(folder / "details/weights.csv") for folder in folders)
    return {fit_name(fit): ends((100 * x).round()) for fit, x in table.groupby("fit")["weight"]}


def check_held_out(text, folder):
    table = pd.read_csv(folder / "details/holdout.csv")
    count, listing = re.search(r"(\d+) rolling origins? \((.*?)\)", text).groups()
    origins = [float(x) for x in re.findall(r"[\d.]+", listing)]
    assert origins == sorted(set(table["origin"])) and int(count) == len(origins)
    assert numbers("up to # years ahead", text) == [max(table["year"] - table["origin"])]


def check_posteriors(text, folder):
    [walkers] = numbers("single run of emcee .*? with # walkers", text)
    groups, size = numbers("divided into # groups of # walkers", text)
    assert groups * size == walkers
    steps, converged = [], []
    for path in folder.glob("posterior/*.nc"):
        with h5py.File(path) as file:
            about, density = dict(file["posterior"].attrs), file["sample_stats/lp"][:]
        assert (len(density), [density.size]) == (groups, numbers("kept # draws", text))
        # A refused move repeats a draw, but only within one walker.
        repeats = (np.diff(density.ravel(), append=np.nan) == 0).reshape(int(walkers), -1)
        assert repeats[:, -1].sum() < repeats[:, :-1].sum(axis=0).mean() / 4
        steps.append(about["sampler_steps"].item())
        converged.append(about["converged"].item())
    assert numbers("from # steps after", text) == ends(steps)
    assert ("All of them converged" in text) == all(converged)


@pytest.mark.parametrize("name", ["long", "sampled", "unsampled", "lone"])
def test_the_claims_of_a_series_match_its_files(name, request):
    results = request.getfixturevalue(name)
    folder, text, tables = results.folder, text_of(results), results.tables
    assert numbers("fitted to # observation", text) == [len(tables["observations"])]
    assert weights("final", text) == stored_weights(folder)
    assert numbers("draws of # members", text) == [tables["weights"]["fit"].nunique()]
    searches = read_json(folder / "details/least_squares.json")
    assert numbers("mesh of # steps", text)[0] >= min(x["steps"] for x in searches.values())
    free = re.search("free quantities were (.*?), named by the model file", text)[1]
    assert re.split(", | and ", free) == searches["integer"]["free"]
    assert re.findall(r"That of (\S+) was", text) == [x for x in searches if x in RIVALS]
    assert ("Caputo" in text) == ("bootstrap" in text) == ("caputo" in searches)
    assert ("found again" in text) == ("sensitivity" in tables)
    assert ("A scenario's effect" in text) == ("differences" in tables)
    assert ("an offset to" in text) == ("definitions" in tables)
    has_posterior = (folder / "posterior").exists()
    assert ("emcee" in text) == ("bridge" in text) == ("delta" not in text) == has_posterior
    if has_posterior:
        check_posteriors(text, folder)
        most, least = numbers("R-hat was at most # and bulk and tail ESS at least #", text)
        assert results.parameters["rhat"].max() <= most and results.parameters["ess"].min() >= least
    if "holdout" in tables:
        check_held_out(text, folder)
    else:
        assert "CRPS" not in text
        # Only the typical trend's share has moved, and the others keep their proportions.
        ratios = tables["weights"].groupby("fit")["weight"].mean() / pd.Series(
            results.about.method["starting_weights"]
        )
        assert ratios.pop("typical-trend") <= 1 and "The typical trend kept its share" in text
        assert ratios.to_numpy() == pytest.approx(ratios.mean(), rel=0.01)
    cited = set(re.findall(r"\(([^()\d]+ \d{4})\)", text))
    assert set(blocks_of(results)[-1].items) == {WORKS[citation] for citation in cited}


def test_the_stated_rule_turns_the_starting_weights_into_the_stored_ones(long):
    text = text_of(long)
    [power] = numbers("CRPS to the power #", text)
    crps = long.tables["holdout"].groupby("fit")["crps"].mean()
    exact = pd.Series(long.about.method["starting_weights"])
    assert weights("starting", text) == {fit_name(x): [round(100 * w)] for x, w in exact.items()}
    scaled = exact / crps[exact.index] ** power
    stored = long.tables["weights"].set_index("fit")["weight"]
    assert stored.to_dict() == pytest.approx((scaled / scaled.sum()).to_dict(), abs=1e-3)


def test_the_search_is_described_as_it_ran(tmp_path, monkeypatch):
    batches, descents = [], []
    residuals, descend = least_squares._residuals, least_squares.descend

    def counting(problem):
        return lambda points: batches.append(len(points)) or residuals(problem)(points)

    monkeypatch.setattr(least_squares, "_SCREENED_POWER", 5)
    monkeypatch.setattr(least_squares, "_residuals", counting)
    monkeypatch.setattr(
        least_squares, "descend", lambda *x: descents.append(len(x[1])) or descend(*x)
    )
    results = fitted(tmp_path, "s", synthetic([2005, 2010, 2015]), operators=[], bayes=False)
    monkeypatch.undo()
    said = numbers("screened # points and refined # of them", text_of(results))
    assert said == [batches[0], descents[0]]


@pytest.mark.parametrize(
    ("own", "settings", "claims"),
    [
        (["rate", "x"], {"free": ["inflow", "x"]}, ["were inflow and x, named by the study."]),
        (["rate"], {"vary": {"rate": {"steps": [2010]}}}, ["for the rates that the study lets"]),
        ([], {"priors": {"rate": {"bounds": [0.01, 1]}}}, ["rate, named by the", "x, chosen by a"]),
    ],
)
def test_the_free_set_is_put_down_to_what_chose_it(own, settings, claims, tmp_path, monkeypatch):
    monkeypatch.setitem(studies.MODEL, "free", own)
    rows = synthetic([2005, 2008, 2012, 2015])
    text = text_of(fitted(tmp_path, "s", rows, operators=[], bayes=False, **settings))
    assert [x for x in claims if x in text] == claims
    assert "model file" not in text


def test_only_the_checks_that_ran_are_claimed(long):
    checks = long.tables["sensitivity"].set_index("variant", drop=False)
    assert "reversed under wider priors or without the first observation was" in text_of(long)
    text = text_of(changed(long, sensitivity=checks.loc[["wider-prior"]].assign(converged=False)))
    assert "found again under wider priors." in text
    assert "did not converge under wider priors." in text
    assert "first observation" not in text


def test_a_new_rival_or_member_shows_up(long, monkeypatch):
    rival = replace(RIVALS["integer-trend"], mechanism="a yearly cycle")
    monkeypatch.setitem(RIVALS, "integer-cycle", rival)
    added = long.tables["weights"][:1].assign(fit="damped-trend", weight=0.25)
    results = changed(
        saying(long, rivals={"integer-cycle": long.about.rivals["integer-trend"]}),
        weights=pd.concat([long.tables["weights"], added]),
    )
    text = text_of(results)
    assert re.findall(r"That of (.*?)\.", text) == ["integer-cycle was a yearly cycle"]
    assert weights("final", text)["damped-trend"] == [25]


@pytest.mark.parametrize("later", [1.5, 3])
def test_a_known_change_is_told_only_where_there_is_one(later, tmp_path):
    (tmp_path / "price.csv").write_text(f"year,price\n2005,1\n2015,1.5\n2025,{later}\n")
    settings = {"vary": {"rate": {"covariate": "price"}}, "covariates": {"price": "price.csv"}}
    rows = synthetic(range(2005, 2016, 2))
    results = fitted(tmp_path, "s", rows, operators=[], bayes=False, **settings)
    assert ("after the last survey" in text_of(results)) == (later != 1.5)


def test_the_claims_of_each_pool_match_its_files(pooled):
    sentences = re.split(r"(?<=[^l]\.) (?=[A-Za-z])", text_of(pooled))
    for sex, other in [("male", "For women, "), ("female", "For men, ")]:
        text, pool = " ".join(x for x in sentences if not x.startswith(other)), pooled.pools[sex]
        regions = [x.folder for x in pooled.regions.values() if x.about.sex == sex]
        assert numbers("Each of # regions", text) == [len(regions)]
        assert numbers("fitted to # observations", text) == [len(pool.observations)]
        assert weights("final", text) == stored_weights(*regions)
        check_posteriors(text, pool.folder)
        if sex == "male":
            check_held_out(text, pool.folder)
        else:
            assert "CRPS" not in text
            assert weights("starting", text) == stored_weights(*regions)
        assert not re.search("Least squares|bootstrap|θ", text)


@pytest.mark.parametrize("name", ["1/results/study", "2/results/changing", "2/results/pooled"])
def test_earlier_formats_claim_only_what_they_stored(name):
    results = smokefit.load_results(ROOT / f"tests/stored/format-{name}")
    text = text_of(results)
    assert "recorded less" in text
    assert not re.search("screened|starting weights|bootstrap|stuck|needed|lmfit|named by", text)
    if results.kind == "series":
        assert weights("final", text) == stored_weights(results.folder)
        assert numbers("had # starting", text) == ends(
            [x["starts"] for x in (results.about.fits | results.about.rivals).values()]
        )
    else:
        assert f"the model “{results.model.name}”" in text
    if results.posteriors:
        check_posteriors(text, results.folder)
    assert all(x.items for x in blocks_of(results) if isinstance(x, d.References))


def test_every_operator_has_a_reference():
    assert {"integer", *OPERATOR_SOURCES} == set(OPERATORS)
    assert set(OPERATOR_SOURCES.values()) <= set(WORKS)
