import json

import pytest

from smokefit.config import Study
from smokefit.errors import InputError
from smokefit.workflow.plan import Setup, plan_jobs
from tests.conftest import ROOT
from tests.workflow.project import append, make_project, write_config


def jobs(folder):
    return plan_jobs(Setup(folder / "config.yaml"))


def changed(before, after):
    old, new = ({record for job in plan for record in job.writes} for plan in (before, after))
    return {(record.folder, record.step) for record in new - old}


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


def test_a_new_row_touches_only_the_study_that_uses_it(tmp_path):
    before = jobs(make_project(tmp_path))
    append(tmp_path / "surveys.csv", "1996,35.0,synthetic,current_smoking,South,both")
    assert changed(before, jobs(tmp_path)) == {("south", "fit"), ("south", "report"), ("", "index")}


@pytest.mark.parametrize(
    ("settings", "steps"),
    [
        ({"title": "New"}, ["report"]),
        ({"project_to": 2050}, ["fit", "report"]),
        ({"priors": {"discrepancy": {"bounds": [0.3, 0.6]}}}, ["fit", "report"]),
    ],
)
def test_a_setting_touches_only_the_steps_that_use_it(tmp_path, settings, steps):
    before = jobs(make_project(tmp_path, a={}, b={}))
    write_config(tmp_path, a=settings, b={})
    assert changed(before, jobs(tmp_path)) == {("", "index"), *(("a", step) for step in steps)}


def test_the_default_studies_are_sound_and_their_saved_plans_lose_no_setting():
    setup = Setup(ROOT / "config.yaml")
    single = [job for job in plan_jobs(setup) if job.rule == "study"]
    studies = {"india-secondhand", "india-men", "india-who", "great-britain"}
    assert {job.label for job in single} >= studies
    assert max(single, key=lambda job: job.length).label == "great-britain"
    for job in single:
        saved = Study.model_validate(json.loads(json.dumps(job.told["study"])))
        assert saved == setup.study(job.label)
        assert saved.bayes and "caputo" in saved.fits


def test_a_plan_names_no_folder_of_its_author(tmp_path):
    project, elsewhere = make_project(tmp_path / "project"), make_project(tmp_path / "my name")
    append(elsewhere / "surveys.csv", "1996,,synthetic,current_smoking,North,both")
    files = {"data": [str(elsewhere / "surveys.csv")], "model": str(project / "model.yaml")}
    write_config(project, a=files)
    told = jobs(project)[0].told
    assert any("surveys.csv" in note for note in told["ingested"]["notes"])
    assert list(told["ingested"]["checksums"]) == ["surveys.csv"]
    assert tmp_path.name not in json.dumps(told) and "my name" not in json.dumps(told)


def test_one_curve_is_not_fitted_to_two_indicators_unasked(tmp_path):
    data = make_project(tmp_path, a={"model": "quitting"}) / "surveys.csv"
    append(data, "1990,60,synthetic,tobacco_use,North,both")
    setup = Setup(tmp_path / "config.yaml")
    [series] = setup.ingest("a", setup.model("a")).series
    assert "tobacco_use" not in series.rows
    assert "tobacco_use is left out" in series.cautions[0].text


def test_all_of_whos_countries_are_planned_in_batches(tmp_path, downloads):
    data = [str(downloads / "who_odata_2024.json")]
    make_project(tmp_path, who={"data": data, "model": "quitting", "region": "all", "bayes": False})
    planned = jobs(tmp_path)
    series = planned[0].told["ingested"]["series"]
    assert (len(series), sum(bool(one["failure"]) for one in series)) == (165, 0)
    assert sum(job.rule == "batch" for job in planned) == 6
