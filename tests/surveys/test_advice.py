"""A setting that a message suggests works once its blanks are filled. The tables are made up."""

import ast
import inspect
import re
import warnings
from pathlib import Path
from random import Random

import pandas as pd
import pytest

from smokefit import surveys
from smokefit.errors import InputError
from smokefit.surveys import DataFile, Filters, advice, read_file, read_surveys, select, settings_in
from smokefit.yamlfile import parse_yaml
from tests.surveys.synthetic import dhs_respondents, gats_respondents
from tests.surveys.tables.test_tables import ROWS, xlsx

PLAIN = "Year,Smoking (%)\n2005,30.5\n"
WHO = "GHO,YEAR,COUNTRY,Dim1,EDUCATION,Numeric\n"
SDG = "Year,Education,Smoking (%)\n2005,,30.5\n2005,{},20.5\n"
UNNAMED = [["Year", "Men", "Women"], [2005, 30.5, 9.5]]
# The file, the settings that it already has, and part of the message.
CASES = {
    "no year": ("State,Smokers\nGoa,30\n", {"constants": {"sex": "male"}}, "gives no year"),
    "no indicator": ("Year,Prevalence\n2000,30\n", {}, "does not say what"),
    "no header": ("Jahr,Anteil,7\n2005,30.5\n2010,28.5\n", {}, "no row of column names"),
    "another language": ("Titel\nJahr,Anteil\n2005,30.5\n2010,28.5\n", {}, "no column holds"),
    "unknown heading": (
        "Year,Sex,Daily smoking (Fagerstrom)\n2005,M,30.5\n",
        {},
        "no column holds",
    ),
    "unknown value": ("Year,Indicator,Anteil\n2005,Smokers,30\n", {}, "no column holds"),
    "unknown label": ("Year,Indicator,Value\n2005,It's `puffing`: yes,30.5\n", {}, "no known"),
    "unknown level": (
        "Year,Indicator,Response,Value\n2005,Smoking,Heavy,9.5\n2005,Smoking,Light,8.5\n",
        {},
        "no known",
    ),
    "one name for two": (
        "Year,Indicator,Value\n2005,Puffing,30.5\n2005,Obesity,9.5\n",
        {"constants": {"indicator": "current_smoking"}},
        "one indicator to all",
    ),
    "shares": ("Year,Smokers\n2000,0.3\n2001,0.29\n", {}, "no value is over 1"),
    "counts": ("Year,Smokers,N\n2005,30,90\n2010,28,95\n", {}, "counts people"),
    "varying key": ("Year,Mode,Smokers\n2005,Phone,30\n2010,Web,20\n", {}, "differ under"),
    "blank key": ("Year,Mode,Smokers\n2005,,30\n2010,Web,20\n", {}, "differ under"),
    "two keys": ("Year,Mode,Job,Smokers\n2005,Tel,No,30\n2005,Web,Yes,20\n", {}, "differ under"),
    "constant key": ("Year,Mode,Smokers\n2005,Phone,30\n", {}, "Did not understand"),
    "subgroup": (SDG.format("None: left at 16"), {}, "for a subgroup"),
    "numbered key": (
        "Year,Quintile,Smokers\n2005,1,30\n2005,2,20\n2010,1,29\n2010,2,19\n",
        {},
        "repeated figure",
    ),
    "two columns": ("Year,Smokers,Smoking (%)\n2005,30,31\n", {}, "Two columns"),
    "breakdown": (
        WHO + "M_Est_smk_curr,2010,KEN,MLE,,20.5\nM_Est_smk_curr,2010,KEN,WQ1,,30.5\n",
        {},
        "for a subgroup",
    ),
    "unit": ("Year,Unit,Smokers\n2005,Ward 3,30.5\n", {}, "in another unit"),
    "people": ("wt,q1\n" + "200,1\n300,2\n" * 20, {"constants": {"year": 2020}}, "is a person"),
    "stacked": (PLAIN + "\nYear,Sex,Daily smokers\n2005,M,20.5\n", {}, "Stopped at"),
    "title of a sex": ("Smoking in men\n" + PLAIN, {}, "title says"),
    "title of a model": ("Modelled smoking\n" + PLAIN, {}, "may be a model"),
    "several sheets": (xlsx(A=ROWS, B=ROWS), {}, "several sheets"),
    "no sheet": (xlsx(About=[["Read me"]], Data=UNNAMED), {}, "no sheet can be read"),
    "respondents' year": (gats_respondents(300).to_csv(index=False), {}, "no usable survey year"),
    "older men": (dhs_respondents("mv", mv463a=[0, 1]).to_csv(index=False), {}, "headline"),
}
# What a user who knows the file would put in each setting's blanks.
NOW = "current_smoking"
FILLS = {
    "no year": {"constants": [2019]},
    "no indicator": {"labels": ["Prevalence", NOW], "constants": [NOW]},
    "no header": {"header_row": [1]},
    "another language": {"labels": ["Anteil", NOW]},
    "counts": {"units": ["percent"]},
    "title of a sex": {"constants": ["men"]},
    "unknown heading": {"labels": ["Daily smoking (Fagerstrom)", NOW]},
    "unknown value": {"columns": ["Anteil"]},
    "unknown label": {"labels": ["It's `puffing`: yes", NOW]},
    "unknown level": {"labels": ["Smoking: Heavy", "heavy_smoking"]},
    "one name for two": {"labels": ["Puffing"]},
    "shares": {"units": ["share"]},
    "varying key": {"where": ["Web"]},
    "blank key": {"where": [""]},
    "two keys": {"where": ["Web"]},
    "subgroup": {"where": ["None: left at 16"]},
    "numbered key": {"where": [2]},
    "two columns": {"ignore": ["Smokers"]},
    "breakdown": {"where": ["WQ1"]},
    "unit": {"ignore": ["Unit"]},
    "people": {"respondents": ["wt", NOW, "q1", 1, 2]},
    "title of a model": {"constants": ["estimate"]},
    "several sheets": {"sheet": ["B"]},
    "no sheet": {"sheet": ["Data"], "constants": [NOW]},
    "respondents' year": {"constants": [2019]},
}


@pytest.fixture
def messages(tmp_path):
    """Whether a file is read, and all that is said of it: in a config's terms, or in Python's."""

    def messages(content, settings, python=False):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        try:
            if not python:
                return True, read_file(DataFile(path=path, **settings)).notes
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                read_surveys(path, residence=None, **settings)
            return True, [str(warning.message) for warning in caught]
        except InputError as error:
            return False, [str(error)]

    return messages


def suggestions(message, python):
    if not python:
        return [parse_yaml(text, "").data for text in settings_in(message)]
    found = re.findall(r"`(\w+)=([^`]+)`", message)
    return [{name: ast.literal_eval(value)} for name, value in found]


def filled(value, words):
    if isinstance(value, dict):
        return {filled(key, words): filled(item, words) for key, item in value.items()}
    if isinstance(value, list):
        return [filled(item, words) for item in value]
    return next(words) if value in ("...", ...) else value


@pytest.mark.parametrize("python", [False, True], ids=["config", "python"])
@pytest.mark.parametrize("name", CASES)
def test_followed_advice_settles_the_matter(messages, name, python):
    content, settings, complaint = CASES[name]
    [message] = [text for text in messages(content, settings, python)[1] if complaint in text]
    assert not python or not (settings_in(message) or "--" in message)
    offered, fills = [], FILLS.get(name, {})
    for one in suggestions(message, python):
        [key] = one
        if key in fills:
            assert "blank" in messages(content, settings | one, python=True)[1][0]
        if key in fills or name not in ("no sheet", "people"):
            offered.append(filled(one, iter(fills.get(key, []))))
    assert offered
    if name == "no sheet":  # these go together, and the others are alternatives
        offered = [offered[0] | offered[1]]
    for pasted in offered:
        is_read, said = messages(content, settings | pasted, python)
        assert complaint not in " ".join(said)
        if name == "no header":  # which leaves the indicator to be named
            more = filled(suggestions(said[0], python)[0], iter(["Anteil", NOW]))
            is_read, _ = messages(content, pasted | more, python)
        assert is_read, said


DECOYS = [
    "Millions of smokers", "Daily cigarettes", "Cigarettes per smoker", "Ever smoked (%)",
    "Non-smokers (%)", "male_pct", "Women", "Obesity (%)", "Tobacco tax share", "Quit attempts",
    "Smokers, thousands (Office (2020))", "Smokers (SD)", "Mean age of smokers",
]  # fmt: skip
WANTED = ["Current smokers (%)", "Raucher", "smk_cur", "Lights up: now", "Smoking (Office (2020))"]


def decoyed(random):
    """A table in one of three shapes, the name of its prevalence, and the true figures."""
    wanted, years = random.choice(WANTED), [2000, 2004, 2008]
    names = [wanted, *random.sample(DECOYS, random.randint(1, 4))]
    random.shuffle(names)
    table = pd.DataFrame(
        {x: [round(random.uniform(2, 60), random.choice([0, 1])) for _ in years] for x in names},
        pd.Index(years, name="Year"),
    )
    truth, shape = table[wanted].tolist(), random.choice(["columns", "rows", "measures"])
    if shape == "rows":
        table = table.rename_axis(columns="Indicator").stack().rename("Value")
    elif shape == "measures":
        wanted = "Anteil"
        table.columns = [wanted if x in WANTED else f"Zahl {x[:2]}{len(x)}x" for x in names]
        table["Indicator"] = "Current smokers"
    return table.to_csv(float_format="%g"), wanted, truth


@pytest.mark.parametrize("seed", range(120))
def test_advice_leads_to_the_right_figures_or_to_a_refusal(read, seed):
    content, wanted, truth = decoyed(Random(seed))

    def figures(**settings):
        """Those under an indicator of ours. A label of one word may pass through as it is."""
        table = read(content, **settings).table
        return table["percent"][~table["indicator"].isin(DECOYS + WANTED)].tolist()

    try:
        assert figures() in (truth, [])
        return
    except InputError as error:
        message = str(error)
    assert "_smoking" not in message
    assert f'"{wanted}" ({truth[0]:g}' in message
    offered = suggestions(message, python=False)
    for pasted in offered:
        with pytest.raises(ValueError, match="blank"):
            figures(**pasted)
    assert figures(**filled(offered[0], iter([wanted, NOW]))) == truth


def test_the_cases_cover_every_message_that_builds_a_setting(messages, monkeypatch):
    reached, write = set(), advice._yaml

    def recording(value):
        caller = inspect.currentframe().f_back.f_back
        reached.add((Path(caller.f_code.co_filename).name, caller.f_lineno))
        return write(value)

    monkeypatch.setattr(advice, "_yaml", recording)
    for content, settings, _ in CASES.values():
        messages(content, settings)
    missed = [
        (path.name, line)
        for path in Path(surveys.__file__).parent.rglob("*.py")
        for line, text in enumerate(path.read_text().splitlines(), 1)
        # Python 3.11 reports the first line of a string that runs over several.
        if re.search(r"(?<!def )\bsetting\(", text)
        and not any((path.name, line - back) in reached for back in range(5))
    ]
    assert missed == []


def test_a_study_s_refusal_names_a_filter_that_works(read):
    rows = read("Year,Standardised,Smokers\n2005,yes,30\n2005,no,20\n").table
    with pytest.raises(InputError) as refusal:
        select(rows, Filters())
    [first, *_] = re.findall(r"`(\w+: [^`]+)`", str(refusal.value))
    assert select(rows, Filters(**parse_yaml(first, "").data)).rows["percent"].tolist() == [30]


def test_both_ways_out_of_a_changing_column_say_what_they_keep(read):
    kept = r'"Phone" \(1 row, 30 in 2005\), "Web" \(2 rows.*`ignore: \[Mode\]` keeps all 3 rows'
    with pytest.raises(InputError, match=kept):
        read("Year,Mode,Smokers\n2005,Phone,30\n2010,Web,20\n2015,Web,18\n")


FAULTS = ["Goa,2010,M,130", "Goa,2010,M,6..3", "Goa,20l0,M,9", "Goa,2005,M,9", "Goa,2010,Mael,9"]


@pytest.mark.filterwarnings("ignore:.*with a fault")
@pytest.mark.parametrize("row", FAULTS)
def test_a_fault_stops_only_those_who_select_its_row(tmp_path, row):
    path = tmp_path / "table.csv"
    path.write_text(f"State,Year,Sex,Smokers\nAssam,2005,M,30\nGoa,2005,M,20\n{row}\n")
    table = read_file(DataFile(path=path), defer_faults=True).table
    assert select(table, Filters(region="Assam")).rows["percent"].tolist() == [30]
    assert read_surveys(path, region="Assam")["percent"].tolist() == [30]
    with pytest.raises(InputError, match="line 4"):
        select(table, Filters(region="Goa"))
    with pytest.raises(InputError, match="line 4"):
        read_surveys(path)


def test_ingest_ends_with_an_account_and_spells_out_its_flag(cli, tmp_path):
    table = pd.DataFrame({"State": ["Goa", "Assam", "Bihar"], "Smokers": ["20.5", "*", "30.5"]})
    table.to_csv(path := tmp_path / "table.csv", index=False)
    [flag] = re.findall(r"--setting '(.+)'", cli("ingest", path).stderr)
    flag = flag.replace("...", "2019")
    assert cli("ingest", path, "--setting", flag, "--region", "Goa").stderr.splitlines()[-8:] == [
        "Read 2 figures from table.csv (survey 2).",
        "  Publisher:  not a known layout",
        "  Indicators: current_smoking",
        "  Regions:    Bihar, Goa",
        "  Years:      2019",
        "  Assumed:    kind survey",
        "  Skipped:    1 figure marked as missing, withheld or a limit",
        "Kept 1 figure; the filters left out 1.",
    ]


@pytest.mark.slow
def test_run_takes_what_its_messages_ask_for(cli, tmp_path):
    rows = [
        f"{state},{2000 + 3 * i},{age},{level - i / 100:.2f}\n"
        for state in ("Goa", "Assam")
        for age, level in (("15-24", 0.2), ("25-64", 0.3))
        for i in range(6)
    ]
    (tmp_path / "a.csv").write_text("State,Year,Age,Smokers\n" + "".join(rows))
    command = ["run", "--data", "a.csv", "--no-bayes", "--cores", "1"]
    for asked, given in [
        ("`--setting 'units: ...'`", ["--setting", "units: share"]),
        ("`--region ...`", ["--region", "Goa"]),
        ("`--age ...`", ["--age", "25-64", "--setting", "years: [2003, 2015]"]),
    ]:
        assert asked in cli(*command, cwd=tmp_path).stderr
        command += given
    assert cli(*command, "--", "--until", "ingest", cwd=tmp_path).returncode == 0
    fitted = pd.read_csv(tmp_path / "results/goa/observations.csv")
    assert fitted["percent"].tolist() == [29, 28, 27, 26, 25]
    saved = parse_yaml((tmp_path / "results/config.yaml").read_text(), "").data
    assert saved["studies"]["goa"]["data"] == [{"path": "a.csv", "units": "share"}]
