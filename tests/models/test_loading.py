import numpy as np
import pytest

from smokefit.errors import InputError
from smokefit.models import builtin_names, load_model
from smokefit.models.schema import MAX_PARAMETERS, MAX_STATES

TEXT = """\
name: relaxation
states:
  x: {initial: 0.5, bounds: [0.05, 0.95]}
parameters:
  lambda: {value: 1e-2, bounds: [1e-4, 0.5]}
  β: {value: 0.1, bounds: [0.001, 1], label: décès}
equations:
  x: lambda - β*x^2
observables:
  current_smoking: x
free: [lambda, β, x]
"""


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, encoding="utf-8"):
        (tmp_path / "mine.yaml").write_bytes(text.encode(encoding))
        return load_model(tmp_path / "mine.yaml")

    return write_and_load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_the_way_a_file_is_saved_changes_nothing(load, encoding, line_end):
    model = load(TEXT.replace("\n", line_end), encoding)
    assert model.parameters == {"lambda": 0.01, "β": 0.1}
    assert model.equations["x"].evaluate(model.values()) == pytest.approx(-0.015)
    assert model.quantity("β").label == "décès"


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("lambda - β", "lamda - β", 8, "unknown name 'lamda'. Did you mean 'lambda'"),
        ("x^2", "exec(x)", 8, "'exec' is not a function"),
        ("  x: lambda", "  y: lambda", 8, "there is no state 'y'"),
        ("0.95]}\n", "0.95]}\n  y: {initial: 0}\n", 8, "the state 'y' has no equation"),
        ("  β: {", "  lambda: {", 6, "'lambda' is given twice"),
        ("  β: {", "  x: {", 6, "already the name"),
        ("  β: {", "  t: {", 6, "is time"),
        ("  β: {", "  2b: {", 6, "starts with a letter"),
        ("initial", "inital", 3, "unknown key 'inital'. Did you mean 'initial'"),
        ("observables", "observable", 9, "Did you mean 'observables'"),
        ("value: 0.1, ", "", 6, "'value' is missing"),
        ("value: 0.1", "value: fast", 6, "a number, or arithmetic"),
        ("value: 0.1", "value: .nan", 6, "number"),
        ("value: 0.1", "value: 1e999", 6, "finite"),
        ("value: 0.1", "value: true", 6, "number"),
        ("value: 0.1", "value: 0,1", 6, "decimal point"),
        ("[0.001, 1]", "[1, 0.001]", 6, "lower bound"),
        ("[0.001, 1]", "[0.001]", 6, "two numbers"),
        ("label: décès", "prior: {distribution: normal}", 6, "needs both centre and sd"),
        ("free: [lambda", "free: [lamb", 11, "no parameter or state 'lamb'"),
        ("free: [lambda", "free: [x", 11, "'x' is listed twice"),
        ("  x: lambda", "\tx: lambda", 8, "not tabs"),
        ("name: relaxation", "name:", 1, "no value is given"),
        ("name: relaxation", "name: a\nextends: quiting", 2, "Did you mean 'quitting'"),
        ("free:", "definitions: {a: b, b: c}\nfree:", 11, "unknown name 'c'"),
        ("free:", "reproduction: {infected: [y]}\nfree:", 11, "no state 'y'"),
        ("free:", "reproduction: {new_cases: {x: x}}\nfree:", 11, "no infected state 'x'"),
        (
            "free:",
            "control: {controls: {u: {}}, equations: {x: v}, weights: {x: 1}}\nfree:",
            11,
            "unknown name 'v'",
        ),
    ],
)
def test_a_mistake_is_named_with_its_line(load, old, new, line, cause):
    assert old in TEXT
    with pytest.raises(InputError, match=f"mine.yaml, line {line}\\b.*{cause}"):
        load(TEXT.replace(old, new, 1))


def test_a_missing_file_or_name(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'secondhand'"):
        load_model("second-hand")
    with pytest.raises(InputError, match="cannot be read"):
        load_model(tmp_path / "absent.yaml")


def test_extends_changes_only_what_is_given(load):
    base = load_model("quitting")
    model = load("name: mine\nextends: quitting\nparameters:\n  b: {value: 0.5}\nfree: [d]")
    assert model.parameters == base.parameters | {"b": 0.5}
    assert model.quantity("b").bounds == base.quantity("b").bounds
    assert (model.name, model.equations, model.file.free) == ("mine", base.equations, ["d"])


def test_an_extension_never_passes_for_its_base(load):
    assert load("extends: quitting\nparameters:\n  b: {value: 0.5}").name == "mine"


def test_inherited_sections_never_undo_a_changed_equation(load):
    model = load("name: mine\nextends: quitting\nequations:\n  S: c*L*S - (a + d)*S")
    assert model.file.reproduction is None
    with pytest.raises(InputError, match="no `control` section"):
        model.controlled()


@pytest.mark.parametrize(
    ("section", "entry", "limit"),
    [("states", "initial", MAX_STATES), ("parameters", "value", MAX_PARAMETERS)],
)
def test_limits_on_size(load, section, entry, limit):
    many = "".join(f"  v{i}: {{{entry}: 1}}\n" for i in range(limit))
    with pytest.raises(InputError, match=f"{section}.*at most {limit}"):
        load(TEXT.replace(f"{section}:\n", f"{section}:\n{many}"))


def test_definitions_cannot_multiply_without_limit(load):
    doubling = "".join(f"  d{i + 1}: d{i} + d{i}\n" for i in range(60))
    with pytest.raises(InputError, match="over the limit of 2000 operations"):
        load(f"{TEXT}definitions:\n  d0: x\n{doubling}")


@pytest.mark.parametrize("name", builtin_names())
def test_built_in_models_are_ready_to_fit(name):
    model = load_model(name)
    assert model.name == name
    for free in model.file.free + model.file.free_short:
        low, high = model.quantity(free).bounds
        assert low <= model.values()[free] <= high
    assert all(0 <= x.evaluate(model.values()) <= 1 for x in model.observables.values())


@pytest.mark.parametrize("name", ["secondhand", "quitting", "never-current-former"])
def test_controls_at_zero_leave_the_model_as_it_is(name):
    model = load_model(name)
    controlled, random = model.controlled(), np.random.default_rng(0)
    point = controlled.values({key: random.random(5) for key in model.values()})
    for state, equation in model.equations.items():
        np.testing.assert_allclose(
            controlled.equations[state].evaluate(point), equation.evaluate(point)
        )
