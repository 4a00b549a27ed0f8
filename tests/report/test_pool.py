"""The report of a pooled study, and its line in the index."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import smokefit
from smokefit.cautions import Caution
from smokefit.report import document as d
from smokefit.report import pool, style, wording
from smokefit.stages import write_index
from tests.conftest import ROOT
from tests.report.browser import PHONE, chromium, visit
from tests.report.reading import changed, having, lines, prose, saying, tables, words
from tests.report.sample import pdf_text
from tests.report.studies import ACCENTS, DOLLARS, SCRIPT, fanned_out, synthetic

pytestmark = pytest.mark.slow

ROUNDS = {2005: "Old 1", 2013: "New 1", 2016: "Old 2", 2020: "New 2"}
LEVELS = {SCRIPT: 1.0, ACCENTS: 0.7, "#panic() @ref `raw` // no": 1.3, DOLLARS: 0.85}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Four regions and four rounds, whose definitions alternate; a total; and an unfit one."""
    parts = []
    for at, (region, level) in enumerate(LEVELS.items()):
        rows = synthetic(list(ROUNDS), region=region, source=list(ROUNDS.values()))
        drift = np.exp(0.015 * at * (rows["year"] - 2005))
        parts.append(rows.assign(percent=(rows["percent"] * level * drift).round(1)))
    parts[-1] = parts[-1][1:]
    parts += [parts[0].assign(region="World"), synthetic([2030], region="Unfit", kind="projection")]
    settings = {"offsets": {"older": ["Old 1", "Old 2"]}, "region": [*LEVELS, "World", "Unfit"]}
    results = tmp_path_factory.mktemp("pooled")
    folder = fanned_out(results, "states", pd.concat(parts), pool=True, **settings)
    return folder, smokefit.load_results(folder)


@pytest.fixture
def compose(tmp_path, monkeypatch):
    """A report's blocks, and its figures by name, which are left unsaved."""

    def composed(overview):
        drawings = {}

        def save(figure, stem, typeset):
            drawings[stem.name] = figure
            return stem

        for module in ("pool.study", "study.report"):
            monkeypatch.setattr(f"smokefit.report.{module}.save_figure", save)
        document = pool.pooled_document(overview, tmp_path, typeset=False)
        return [block for _, _, block in document.numbered()], drawings

    return composed


def sentences(blocks):
    [answer] = [x for x in blocks if isinstance(x, d.Answer)]
    return [answer.headline, *answer.details]


def members(table):
    return table[table["region"].isin(LEVELS)]


def all_saying(overview, **about):
    pools = {sex: saying(own, **about) for sex, own in overview.pools.items()}
    return having(saying(overview, **about), pools=pools)


def with_pool_tables(overview, **own):
    return having(overview, pools={"both": changed(overview.pools["both"], **own)})


def test_an_undetermined_pool_leads_with_the_forecasts_in_its_files(study, compose):
    folder, overview = study
    blocks, drawings = compose(overview)
    heading, tested, target, memory, outside = sentences(blocks)
    rows = members(pd.read_csv(folder / "projections.csv")).query("fit == 'forecast'")
    start, end = (rows[rows["year"] == x].set_index("region")["median"] for x in (2020, 2030))
    falls = members(pd.read_csv(folder / "details/falls.csv")).query("year == 2030")
    assert (falls["start_year"] == 2020).all()
    assert "is likely to fall (a chance over 90%) in" in heading
    assert f"from {start.median():.1f}% in 2020 to {end.median():.1f}% in 2030" in heading
    chances = members(pd.read_csv(folder / "details/targets.csv")).query("year == 2030")
    likely = (chances["probability"] > 0.5).sum()
    assert 0 < likely < 4
    assert f"in {likely} of the 4 regions" in target
    assert memory.startswith(
        "Four survey rounds are too few to test for memory; it would take five."
    )
    assert "no survey in the first 8" in memory
    assert "Tested on 4 later figures" in tested
    assert "1 series that could not be fitted and 1 series fitted alone" in outside
    assert not re.search("Bayes|posterior|profile|CRPS|nan", " ".join(sentences(blocks)))
    bars = [x.get_width() for x in drawings["target"].axes[0].patches]
    assert bars == pytest.approx(sorted(chances["probability"], reverse=True))
    table = tables(blocks)["regions"].set_index("Region")
    for row in chances.itertuples():
        assert table.loc[row.region, "Chance in 2030"] == wording.chance(row.probability)
    for row in falls.itertuples():
        assert table.loc[row.region, "Chance of a fall"] == wording.chance(row.probability)
    assert list(table.index[table["Target (%)"].str.startswith("*")]) == [DOLLARS]


@pytest.mark.parametrize(
    ("chances", "expected"),
    [
        ([0.99, 0.91, 0.9, 0.6], "fall (a chance over 90%) in 2 of the 4 regions, and their"),
        (
            [0.95, 0.5, 0.05, 0.01],
            "rise (a chance over 90%) in 2 of the 4 regions and to fall in 1,",
        ),
        ([0.95] * 4, "fall (a chance over 90%) in each of the 4 regions,"),
        ([0.6] * 4, "fall (a chance over 90%) in none of the 4 regions,"),
    ],
)
def test_falls_are_counted_by_their_chances(study, compose, chances, expected):
    falls = study[1].tables["falls"]
    falls = falls.assign(probability=falls["region"].map(dict(zip(LEVELS, chances, strict=True))))
    assert expected in sentences(compose(changed(study[1], falls=falls))[0])[0]


def test_a_stored_pool_has_no_chances_of_a_fall_to_count(compose):
    blocks, _ = compose(smokefit.load_results(ROOT / "tests/stored/format-2/results/pooled"))
    assert "the median across 2 regions is forecast to go from" in " ".join(sentences(blocks))
    assert "Chance of a fall" not in tables(blocks)["regions"]
    assert "by 0.03 on average" in next(x for x in blocks if getattr(x, "name", "") == "order").note


def test_a_merged_region_is_counted_once_and_quarters_are_no_rounds(tmp_path, compose):
    """Six rounds in three calendar years, in the last of which two regions are one."""
    years = [2018, 2018.5, 2019, 2019.5, 2020, 2020.5]
    spans = {"Up": years[:4], "Down": years[:4], "Up and Down": years[4:], "Other": years}
    rows = pd.concat(synthetic(own, region=name) for name, own in spans.items())
    folder = fanned_out(tmp_path, "merged", rows, pool=True, target={"base_year": 2019})
    blocks, _ = compose(smokefit.load_results(folder))
    heading, _, target, *others = sentences(blocks)
    assert all(re.search("(both|of the 2) regions", text) for text in (heading, target))
    assert "omit 2 series that ended or that other regions cover: Down; Up." in others[-1]
    assert "2 regions and 2 more series, fitted together" in words(folder)
    assert "Up (not counted)" in tables(blocks)["regions"]["Region"].tolist()
    assert "Three survey rounds are too few" in others[0]
    assert not re.search("Bayes|p [=<]", " ".join(others))
    assert not {"Bayes factor", "p for θ = 1"} & set(tables(blocks)["order"])
    write_index(tmp_path, ["merged"], tmp_path)
    assert "2 regions pooled" in (tmp_path / "index.html").read_text("utf-8")


def test_a_verdict_leads_and_warnings_precede_the_figures(study, compose):
    major = ["The model fits clearly worse than a straight line: …", "Check for a slip."]
    about = {"verdict": "fractional", "memory": "needed", "best_rival": "integer-step"}
    cautions = [Caution("misfit", major[0]), Caution("outlier", major[1])]
    blocks, _ = compose(all_saying(study[1], **about, cautions=cautions, converged=False))
    assert [type(x) for x in blocks[:4]] == [d.Warnings, d.Answer, d.Warnings, d.Figure]
    assert blocks[1].headline.startswith("Memory is needed")
    assert re.search(r"integer-step.*would look the same.*favour θ = \d", blocks[1].details[0])
    assert "A pool's θ tends to be too low" in blocks[1].details[0]
    assert blocks[0].items == major[:1]
    assert "before a posterior had converged" in blocks[2].items[0]
    assert blocks[2].items[1:] == major[1:]


def test_a_test_of_the_order_is_shown_only_where_the_rounds_are_enough(study, compose):
    overview = study[1]
    fits = overview.pools["both"].comparison
    own = {"comparison": fits.assign(bayes_factor=77.0, lr_p=0.002)}
    blocks, _ = compose(with_pool_tables(overview, **own))
    assert not {"Bayes factor", "p for θ = 1"} & set(tables(blocks)["order"])
    assert "no Bayes factor or p-value supports a verdict" in prose(blocks)
    blocks, _ = compose(all_saying(with_pool_tables(overview, **own), testable=True))
    assert tables(blocks)["order"]["Bayes factor"].tolist() == ["77.0"]


def test_each_panel_has_its_own_figures_marked_by_definition(study):
    folder, overview = study
    figure = smokefit.plot(smokefit.load_results(folder).fits)
    regions = members(overview.tables["observations"]).groupby("region")
    assert len(figure.axes) == len(regions) == 4
    for axes, name in zip(figure.axes, sorted(regions.groups, key=str.casefold), strict=True):
        rows, drawn = regions.get_group(name), lines(axes)
        assert axes.get_title("left")[:5] == name[:5]
        for key, source in [("Surveys", "New"), ("Surveys: older", "Old")]:
            own = rows.loc[rows["source"].str.startswith(source), ["year_start", "percent"]]
            assert drawn[key].get_xydata().tolist() == own.to_numpy().tolist()
        assert drawn["Surveys"].get_marker() != drawn["Surveys: older"].get_marker()
        ahead = overview.tables["projections"].query("fit == 'forecast' and region == @name")
        end = drawn["Forecast, with its 95% band"].get_ydata()[-1]
        assert end == pytest.approx(ahead["median"].iloc[-1])


def multiplied(overview, count, sexes):
    """The first region under `count` names, in a pool for each sex."""
    places = [{"region": f"Place {i:03}", "sex": sex} for sex in sexes for i in range(count)]

    def copies(table):
        if "region" not in table:
            return pd.concat(table.assign(sex=sex) for sex in sexes)
        own = table[table["region"] == table["region"].iloc[0]]
        return pd.concat((own.assign(**place) for place in places), ignore_index=True)

    copied = changed(overview, **{name: copies(table) for name, table in overview.tables.items()})
    [pool] = overview.pools.values()
    rows = dict(list(copied.observations.groupby("sex")))
    return having(copied, pools={sex: changed(pool, observations=rows[sex]) for sex in sexes})


def test_many_regions_of_both_sexes_are_each_drawn_once_on_pages_that_hold_them(study, compose):
    blocks, drawings = compose(multiplied(study[1], 10, ["female", "male"]))
    pages = [figure for name, figure in drawings.items() if name.startswith("regions")]
    assert len(pages) > 1
    assert all(figure.get_figheight() < 22 / 2.54 * style.DOUBLE_COLUMN / 6.69 for figure in pages)
    titles = [axes.get_title("left") for figure in pages for axes in figure.axes]
    assert titles == 2 * [f"Place {i:03}" for i in range(10)]
    assert {"comparison-female", "comparison-male"} <= set(tables(blocks))
    assert {"order-female", "order-male", "target", "target-2"} <= set(drawings)
    assert [x.split(" is ")[0] for x in sentences(blocks)[:2]] == [
        "Current smoking among men",
        "Current smoking among women",
    ]


def test_the_pages_keep_awkward_names_as_text_and_link_to_each_other(study):
    folder, overview = study
    text, printed = words(folder), pdf_text(folder / "report.pdf")
    assert all(name in text for name in LEVELS)
    assert "Who will meet the target?" in printed
    assert not re.search("Multiple comparisons|Verdicts for", text)
    assert overview.tables["verdicts"].set_index("region").loc["Unfit", "reason"] in text
    assert all(
        overview.summary["pools"]["both"][f"{x}_reason"] in text for x in ("alike", "influence")
    )
    with chromium() as browser, visit(browser, folder / "report.html", PHONE) as seen:
        links = "[...document.querySelectorAll('table.sortable a')].map(a => decodeURI(a.pathname))"
        targets = seen.page.evaluate(links)
        assert len(set(targets)) == 5
        assert all(Path(target).is_file() for target in targets)
        assert (seen.requests, seen.errors, seen.dialogs) == ([], [], [])
        assert not seen.scrolls_sideways
    region = words(folder / members(overview.tables["verdicts"])["folder"].iloc[0])
    assert "one region of a pool" in region
    assert region.index("is forecast to") < region.index("too few to test for memory")
    assert "No figure on θ should be quoted" in region


def test_a_pool_is_one_line_of_the_index_but_keeps_its_rows_in_the_tables(study, monkeypatch):
    results, pages = study[0].parent, []
    monkeypatch.setattr("smokefit.report.overview.write_document", lambda x, *_: pages.append(x))
    write_index(results, ["states"], results)
    found = tables(pages[0].blocks)
    assert found["verdicts"]["Series"].tolist() == ["4 regions pooled, both sexes"]
    assert "p for θ = 1" not in found["verdicts"]
    card = pages[0].blocks[0]
    assert card.forecast == study[1].about.headline
    assert card.memory.startswith("Four survey rounds are too few")
    summary = json.loads((study[0] / "summary.json").read_text("utf-8"))
    assert len(pd.read_csv(results / "verdicts.csv")) == sum(summary["counts"].values()) == 6
