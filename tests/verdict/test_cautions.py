"""Nothing odd passes silently."""

import numpy as np
import pytest

import smokefit
from benchmarks.synthetic import RELAXATION, surveys
from smokefit.forecast import find_outliers
from tests.fitting.support import fit, problem, tidy


def test_a_mistyped_figure_is_named_with_the_answer_without_it():
    frame = surveys(1.0, noise=0.01, seed=41, years=12).round(1)
    right = smokefit.project(fit(frame[:-1], operators=[])).query(
        "fit == 'forecast' and year == 2006"
    )
    frame.loc[11, "percent"] = 62.6
    with pytest.warns(UserWarning) as caught:
        smokefit.fit(RELAXATION, frame, operators=[])
    [text] = [str(x.message) for x in caught if "mistyped" in str(x.message)]
    assert "in 2001 (synthetic) says 62.6%" in text
    without = float(text.split("2006 is ")[1].split("%")[0])
    assert without == pytest.approx(right["median"].item(), abs=0.3)


def test_ordinary_noise_is_not_called_a_slip():
    frames = [surveys(1.0, 0.05, 0.5, seed) for seed in range(20)]
    assert not any(find_outliers(problem(tidy(**frame)).data) for frame in frames)


@pytest.mark.parametrize(("growth", "truth"), [("x", np.exp), ("x^2/0.3", lambda u: 1 / (1 - u))])
def test_a_projection_ends_where_it_leaves_the_range(tmp_path, growth, truth):
    model = tmp_path / "growth.yaml"
    model.write_text(RELAXATION.read_text().replace("inflow - rate*x", f"rate*{growth}"))
    fits = fit(
        surveys(lambda t: 0.3 * truth(0.04 * t), years=10), model, free=["rate", "x"], operators=[]
    )
    with pytest.warns(UserWarning, match="The integer projection leaves 0 to 100%"):
        table = smokefit.project(fits, project_to=2040)
    last = 1990 + np.flatnonzero(0.3 * truth(0.04 * np.arange(51.0) + 1e-9) > 1)[0] - 1
    assert table.query("fit == 'integer'")["year"].max() == pytest.approx(last, abs=1)
    assert table.query("fit == 'forecast'")["year"].max() == 2040


def test_a_share_that_is_scaled_past_its_bounds_is_named():
    rows = tidy(year=[2000, 2005, 2010], percent=[30, 27, 25])
    fits = fit(rows, "quitting", free=["d", "P"], operators=[])
    with pytest.warns(UserWarning, match="takes e to 1.2, past its upper bound of 1"):
        smokefit.project(fits, scenarios={"more": {"start": 2012, "scale": {"e": 3}}})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"breaks": [2101]}, "The break in 2101 has no effect"),
        ({"vary": {"rate": {"steps": [1950]}}}, "steps in 1950, outside the years"),
        ({"covariates": {"price": {1980: 1, 2030: 2}}}, "`covariates.price` has no effect"),
        ({"offset_sd": 0.3}, "`offset_sd` has no effect"),
        ({"orders": "each"}, "`orders` has no effect"),
        ({"free": ["x"], "values": {"rate": 40}}, "outside the model's bounds"),
    ],
)
def test_a_setting_without_effect_is_named(settings, message):
    with pytest.warns(UserWarning) as caught:
        smokefit.fit(RELAXATION, surveys(1.0, years=4), operators=[], **settings)
    assert any(message in str(warning.message) for warning in caught)
