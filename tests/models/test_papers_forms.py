"""What people copy from a paper into a model file."""

import pytest

from smokefit import InputError, load_model, solve

MODEL = """
name: paper
states:
  P: {initial: 1 - S}
  S: {initial: 2*p0}
parameters:
  mu: {value: 1/79.8, bounds: [1/200, 1/20]}
  p0: {value: 0.1}
definitions:
  uptake: P*S/N
  N: P + S
equations:
  P: mu*N - uptake - mu*P(t)
  S: uptake - mu*S
"""


@pytest.fixture
def load(tmp_path):
    def write(old="", new=""):
        (tmp_path / "m.yaml").write_text(MODEL.replace(old, new))
        return load_model(tmp_path / "m.yaml")

    return write


def test_arithmetic_formulas_and_any_order_of_definitions(load):
    model = load()
    assert model.parameters["mu"] == 1 / 79.8
    assert model.quantity("mu").bounds == (0.005, 0.05)
    assert model.initial == {"P": 0.8, "S": 0.2}
    assert model.equations["S"].evaluate(model.values()) == pytest.approx(0.16 - 0.2 / 79.8)


def test_an_initial_state_follows_its_parameter_unless_it_is_given(load):
    starts = solve(load(), [0], values={"p0": [0.2, 0.3]}).states[:, 0]
    assert starts.ravel() == pytest.approx([0.6, 0.4, 0.4, 0.6])
    assert solve(load(), [0], values={"p0": 0.3, "P": 1}).states[0] == pytest.approx([1, 0.6])


@pytest.mark.parametrize("text", ["2×10⁻³", "2 × 10^-3", "0.2/10²", "ln(exp(1/500))"])
def test_powers_of_ten_may_be_pasted(load, text):
    assert load("1/79.8", text).parameters["mu"] == pytest.approx(0.002)


def test_arithmetic_serves_priors_and_the_total_too(load):
    prior = "{value: 0.1, prior: {distribution: lognormal, centre: 1/8, sd: ln(1 + 1)}}\ntotal: 4/4"
    model = load("{value: 0.1}", prior)
    found = model.quantity("p0").prior
    assert (found.centre, found.sd, model.file.total) == pytest.approx((0.125, 0.693147, 1))
    with pytest.raises(InputError, match="greater than 0"):
        load("name: paper", "name: paper\ntotal: 1 - 2")


def test_an_initial_state_may_use_a_definition_and_be_written_at_time_zero(load):
    text = MODEL.replace("1 - S", "size - S(0)").replace("  N:", "  size: 10*p0*exp(0)\n  N:")
    model = load(MODEL, text)
    assert solve(model, [0], values={"p0": 0.3}).states[0] == pytest.approx([2.4, 0.6])


@pytest.mark.parametrize("delay", ["t - 2", "t - tau", "t - mu - 1", "t/2", "year - 2"])
def test_a_delay_is_refused_by_name(load, delay):
    with pytest.raises(InputError, match=r"line .*delays are not supported"):
        load("mu*S\n", f"mu*S({delay})\n")


def test_the_listing_shows_formulas_and_groups(load, cli, tmp_path):
    more = "observables: {men: S}\ngroups: {men: {indicator: tobacco_use, sex: male}}\nstates:"
    load("states:", more)
    shown = cli("models", tmp_path / "m.yaml").stdout
    assert "P(0) = 1 - S" in shown
    assert "men  tobacco_use  male" in shown


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("mu*S\n", "mu(1 + t)*S\n", "not a function"),
        ("1 - S", "N - S", "depends on itself"),
        ("2*p0", "year/10000", "but not 'year'"),
        ("N: P + S", "N: P + uptake", "depends on itself"),
        ("2*p0", "1 - P", "depends on itself"),
        ("1/79.8", "2*p0", "belongs under `definitions`"),
        ("1/79.8", "1/0", "finite"),
        ("2*p0", "2*p1", "unknown name 'p1'"),
    ],
)
def test_what_cannot_be_read_is_named_with_its_line(load, old, new, words):
    with pytest.raises(InputError, match=f"line .*{words}"):
        load(old, new)


def test_a_models_own_order_wins_and_is_pointed_out(load):
    assert not load().cautions
    own = load("p0", "order")
    assert "not θ" in own.cautions[0]
    assert not own.inputs
