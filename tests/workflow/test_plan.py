import json

import pytest

from smokefit.config import Study
from smokefit.errors import InputError
from smokefit.stages import STAGES
from smokefit.workflow.plan import Plan
from smokefit.workflow.settings_files import job_settings
from smokefit.workflow.setup import Setup
from tests.conftest import ROOT
from tests.workflow.project import append, make_project, run_jobs, write_config


def jobs(folder):
    return Plan(folder / "results", Setup(folder / "config.yaml")).sizes


def settings_of(folder):
    found = job_settings(Setup(folder / "config.yaml"), folder / "results")
    return {(x.study, x.stage): x.settings.digest(x.files) for x in found}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"modle": "x"}, r"line 8 \(studies.a.modle\): unknown key 'modle'. Did you mean 'model'"),
        ({"model": "quiting"}, "unknown model 'quiting'. Did you mean 'quitting'"),
        ({"model": "absent.yaml"}, "absent.yaml: cannot be read"),
        ({"data": ["absent.csv"]}, "absent.csv: cannot be read"),
        ({"region": "Nort"}, "Nort.*North"),
        ({"region": ["North", "Sout"]}, "Sout.*South"),
        ({"sex": "robot"}, "studies.a.sex"),
        ({"operators": ["capoto"]}, "unknown operator 'capoto'. Did you mean 'caputo'"),
        ({"indicators": ["never_smoking"]}, "No rows have indicator never_smoking"),
        ({"free": ["speed"]}, "no parameter or state 'speed'"),
        ({"region": "all", "free": ["speed"]}, "no region can be fitted.*'speed'"),
        ({"priors": {"rate": {"distribution": "normal"}}}, "needs both centre and sd"),
        ({"project_to": 1980}, "`project_to` must be from the last observation"),
        ({"project_to": 10**9}, "`project_to` must be"),
        ({"scenarios": {"x": {"start": 2000, "scale": {"x": 2}}}}, "not a parameter"),
        ({"scenarios": {"x": {"start": 2900, "scale": {"rate": 2}}}}, "outside the projection"),
        ({"scenarios": {"baseline": {"start": 2000, "scale": {"rate": 2}}}}, "without a policy"),
        ({"control": True}, "no `control` section"),
        ({"bayes": False, "plan_surveys_every": 2}, "needs posteriors"),
    ],
)
def test_a_bad_study_is_refused_with_its_place_and_cause(tmp_path, settings, message):
    with pytest.raises(InputError, match=f"config.yaml, .*{message}"):
        jobs(make_project(tmp_path, a=settings))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1996,130,synthetic,current_smoking,North,both", "surveys.csv.*14.*130"),
        ("1995,31.0,synthetic,current_smoking,North,both", "1995"),
    ],
)
def test_a_bad_row_is_refused(tmp_path, row, message):
    append(make_project(tmp_path) / "surveys.csv", row)
    with pytest.raises(InputError, match=message):
        jobs(tmp_path)


def test_a_row_that_is_simply_repeated_is_refused(tmp_path):
    data = make_project(tmp_path) / "surveys.csv"
    append(data, data.read_text().splitlines()[1])
    with pytest.raises(InputError, match="1990"):
        jobs(tmp_path)


@pytest.mark.parametrize("equation", ["inflow - speed*x", "__import__('os').mkdir('ran')"])
def test_a_bad_equation_is_refused_and_not_run(tmp_path, monkeypatch, equation):
    monkeypatch.chdir(tmp_path)
    model = make_project(tmp_path) / "model.yaml"
    model.write_text(model.read_text().replace("inflow - rate*x", equation))
    with pytest.raises(InputError, match=r"model.yaml, line 9 \(equations.x\)"):
        jobs(tmp_path)
    assert not (tmp_path / "ran").exists()


def test_two_studies_cannot_share_a_folder(tmp_path):
    with pytest.raises(InputError, match="already taken"):
        jobs(make_project(tmp_path, **{"my study": {}, "My/Study": {}}))


@pytest.mark.parametrize(
    ("settings", "first"),
    [
        ({"title": "New"}, "report"),
        ({"scenarios": {"x": {"start": 2000, "scale": {"rate": 2}}}}, "project"),
        ({"plan_surveys_every": 2}, "compare"),
        ({"priors": {"discrepancy": {"bounds": [0.3, 0.6]}}}, "ingest"),
    ],
)
def test_a_setting_reaches_no_stage_before_the_one_that_uses_it(tmp_path, settings, first):
    before = settings_of(make_project(tmp_path, a={}, b={}))
    write_config(tmp_path, a=settings, b={})
    changed = [job for job, digest in settings_of(tmp_path).items() if digest != before[job]]
    assert changed[0] == ("a", first) and {study for study, _ in changed} == {"a"}


def test_the_default_studies_are_sound_and_their_stages_lose_no_setting():
    setup = Setup(ROOT / "config.yaml")
    sizes = Plan(ROOT / "results", setup).sizes
    assert [x.threads("sample") > 1 for x in (sizes["india-men"], sizes["great-britain"])] == [
        False,
        True,
    ]
    told = {(x.study, x.stage): x.settings.study for x in job_settings(setup, ROOT / "results")}
    for name in sizes:
        saved = json.loads(json.dumps(told[name, STAGES[0]] | told[name, STAGES[-1]]))
        assert Study.model_validate(saved) == setup.study(name)


def test_the_rows_name_no_folder_of_their_author(tmp_path):
    project, elsewhere = make_project(tmp_path / "project"), make_project(tmp_path / "my name")
    append(elsewhere / "surveys.csv", "1996,,synthetic,current_smoking,North,both")
    files = {"data": [str(elsewhere / "surveys.csv")], "model": str(project / "model.yaml")}
    write_config(project, a=files)
    run_jobs(project, until="ingest")
    text = (project / "results/a/details/ingest.json").read_text()
    assert any("surveys.csv" in note for note in json.loads(text)["notes"])
    assert list(json.loads(text)["checksums"]) == ["surveys.csv"]
    assert tmp_path.name not in text and "my name" not in text


def test_one_curve_is_not_fitted_to_two_indicators_unasked(tmp_path):
    data = make_project(tmp_path, a={"model": "quitting"}) / "surveys.csv"
    append(data, "1990,60,synthetic,tobacco_use,North,both")
    setup = Setup(tmp_path / "config.yaml")
    [series] = setup.ingest("a").series
    assert "tobacco_use" not in series.rows
    assert "tobacco_use is left out" in series.cautions[0].text


def test_all_of_whos_countries_are_planned(tmp_path, downloads):
    data = [str(downloads / "who_odata_2024.json")]
    make_project(tmp_path, who={"data": data, "model": "quitting", "region": "all", "bayes": False})
    series = Setup(tmp_path / "config.yaml").ingest("who").series
    assert (len(series), sum(bool(one.failure) for one in series)) == (165, 0)
