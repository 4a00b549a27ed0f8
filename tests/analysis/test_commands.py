import json

import pytest
from typer.testing import CliRunner

from smokefit import analysis, load_model, report
from smokefit.cli import app
from smokefit.errors import InputError
from tests.analysis.examples import EXAMPLES, model_text


def run(line, *more):
    return CliRunner().invoke(app, [*line.split(), *map(str, more)], catch_exceptions=False)


def test_analyse_prints_only_json(cli):
    done = cli("analyse", "secondhand", "--order", "0.9", "--set", "phi=0.2", "--json")
    data = json.loads(done.stdout)
    assert data["r0"] == pytest.approx(1.357418, abs=1e-6)
    assert data["sensitivity"]["phi"] == 1
    assert [x["stable"] for x in data["equilibria"]] == [False, True]
    assert data["equilibria"][1]["state"]["S"] == pytest.approx(25.743915, abs=1e-6)
    assert done.stderr == ""


def test_analyse_in_words():
    text = run("analyse quitting").stdout
    assert "R0 = d*f*(1 - e)/((a + d)*(a + f))" in text
    assert "ignores initiation" in text
    assert "A stable equilibrium with smokers does not exist." in text


def test_control():
    data = json.loads(run("control secondhand --until 20 --set phi=0.2 --json").stdout)
    assert (data["cost"], data["converged"]) == (pytest.approx(38.237, rel=1e-3), True)
    assert len(data["controls"]["u1"]) == len(data["times"])
    assert "Cost without control" in run("control quitting --until 5 --order 0.8").stdout


def test_feedback(tmp_path):
    line = "control secondhand --until 20 --set phi=0.2 --feedback 1 --json --figures"
    data = json.loads(run(line, tmp_path).stdout)
    assert data["closed_loop"]["stable"]
    assert data["final_state"] == pytest.approx({"P": 0.5 / 0.2335, "S": 0, "Q": 0}, abs=1e-5)
    assert "<img" in (tmp_path / "index.html").read_text()


def test_pictures_of_a_users_model_keep_its_text_as_text(tmp_path):
    content = json.loads(model_text(*EXAMPLES["closed"]))
    content["name"] = content["parameters"]["b"]["label"] = r"<script>$\bad{$"
    (tmp_path / "my model.yaml").write_text(json.dumps(content))
    run("analyse --over g=0.1:1 --figures", tmp_path / "out", tmp_path / "my model.yaml")
    page = (tmp_path / "out" / "index.html").read_text()
    assert len(list(tmp_path.glob("out/*.pdf"))) == page.count("<img") == 8
    assert "R0 = 1 at g = 0.6." in page
    assert "numerical evidence" in page
    assert "<script>" not in page


def test_the_default_bifurcation_is_over_a_rate_that_moves_r0(tmp_path):
    """The contact rate k leaves R0 alone, and every equilibrium lies on a smoke-free line."""
    model = {
        "name": "campaign",
        "states": {"P": {"initial": 0.9}, "S": {"initial": 0.1}, "M": {"initial": 0.1}},
        "parameters": {name: {"value": x} for name, x in {"k": 0.1, "b": 0.4, "q": 0.3}.items()},
        "equations": {"P": "-b*P*S/(P + S) - k*P*M", "S": "b*P*S/(P + S) - q*S", "M": "S - M"},
        "observables": {"current_smoking": "S/(P + S)"},
    }
    (tmp_path / "model.yaml").write_text(json.dumps(model))
    found = analysis.Run(load_model(tmp_path / "model.yaml"), until=30)
    caption = report.PICTURES["bifurcation"][1](found, tmp_path / "diagram").caption
    assert "equilibria over b" in caption and "R0 = 1 at b = 0.3." in caption
    assert "smoke-free continuum" in caption
    [branch] = analysis.trace_branches(found.model, "b", (0.11, 0.6)).branches
    assert ((branch.stability == analysis.UNSTABLE) == (branch.values > 0.3)).all()


def test_a_picture_that_does_not_apply_is_explained(tmp_path):
    (tmp_path / "model.yaml").write_text(model_text(*EXAMPLES["explosive"]))
    done = run("analyse --figures", tmp_path, tmp_path / "model.yaml")
    assert "Map of R0 not drawn" in done.stderr
    assert "blows up" in (tmp_path / "index.html").read_text()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("analyse secondhnd", "Did you mean 'secondhand'"),
        ("analyse secondhand --set fi=1", "no parameter or state 'fi'"),
        ("analyse secondhand --set phi=nan", "finite number"),
        ("analyse secondhand --order 0", "above 0"),
        ("analyse secondhand --over phi", "needs --figures"),
        ("analyse secondhand --figures out --over phi=2:1", "LOW:HIGH"),
        ("analyse secondhand --figures out --over S", "no parameter 'S'"),
        ("analyse secondhand --figures out --over mu --over mu", "two different"),
        ("control cancer --until 5", "no `control` section"),
        ("control quitting --until -1", "end time"),
        ("control quitting --until 5 --feedback one", "numbers and commas"),
        ("control quitting --until 5 --feedback 1 --target S", "--target 'S'"),
        ("control quitting --until 5 --target S=0", "needs --feedback"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(line, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        run(line)
    assert not list(tmp_path.iterdir())
