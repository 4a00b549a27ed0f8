from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smokefit.models import load_model
from smokefit.models.expressions import parse
from smokefit.report.document import Derivative, Equations
from smokefit.report.equations import lay_out

SHOWN = {"mfrac": "{{{}}}/{{{}}}", "msub": "{}_{}", "msup": "{}^{{{}}}", "msubsup": "{}_{}^{}"}
# What a reader takes each element to mean, in the syntax of model files.
MEANT = {"mfrac": "(({})/({}))", "msup": "{}^({})", "mspace": "*"}


def spell(node, forms):
    parts = [spell(child, forms) for child in node.children]
    if node.kind in forms:
        return forms[node.kind].format(*parts)
    if node.kind == "fenced":
        return node.text[0] + "".join(parts) + node.text[1]
    return f"sqrt({''.join(parts)})" if node.kind == "msqrt" else node.text + "".join(parts)


def pieces(text, names):
    file = SimpleNamespace(states=[], definitions={}, observables={"y": text})
    model = SimpleNamespace(file=file, states=[], parameters=names, outside_names=[])
    return lay_out(Equations(model))[0].lines[0].pieces


def written(text, names="abc", forms=SHOWN):
    return "".join(spell(piece, forms) for piece in pieces(text, names))[1:]


@pytest.mark.parametrize(
    ("name", "shown"),
    {
        **{"beta1": "β_1", "Lambda": "Λ", "lambda": "λ", "mu_x": "μ_x", "mu": "μ", "Pi": "Π"},
        **{"Qt": "Q_t", "IL": "I_L", "k_beta": "k_β", "betaS": "β_S", "new": "new"},
        **{"light_smokers": "light_smokers", "_x": "_x", "x_": "x_", "भरत": "भरत"},
    }.items(),
)
def test_names(name, shown):
    assert written(name, [name]) == shown


def test_distinct_names_never_look_alike():
    assert written("beta1 + beta_1", ["beta1", "beta_1"]) == "beta1+beta_1"


@pytest.mark.parametrize(
    ("text", "shown"),
    {
        "c + ((b*a))": "c+ba",
        "a - (b - c)": "a−(b−c)",
        "a + (b - c)": "a+b−c",
        "-(a*b) + -c": "−ab+(−c)",
        "(a + b)/(c*a)": "{a+b}/{ca}",
        "(-a)^(b + 1)": "(−a)^{b+1}",
        "2*3*a": "2⋅3a",
        "2*(1/3)": "2⋅{1}/{3}",
        "2.5e-7*log(a)": "2.5×10^{−7}ln(a)",
    }.items(),
)
def test_order_is_kept_and_brackets_are_few(text, shown):
    assert written(text) == shown


TEXTS = st.recursive(
    st.sampled_from(["a", "b", "c", "2", "0.5", "1e-5", "2.5e-7"]),
    lambda x: (
        st.builds("({}){}({})".format, x, st.sampled_from("+-*/^"), x)
        | st.builds("{}({})".format, st.sampled_from(["-", "sqrt", "exp"]), x)
        | st.builds("({0})/(a{1})".format, x, st.just("+b*c" * 12))
    ),
    max_leaves=12,
)


@given(TEXTS)
def test_what_is_shown_has_the_value_of_what_was_typed(text):
    values = {"a": 0.7, "b": 1.3, "c": 0.4}
    typed, read = (parse(x, "abc").evaluate(values) for x in [text, written(text, forms=MEANT)])
    assert read == pytest.approx(typed, rel=1e-9, nan_ok=True)


def test_a_long_fraction_can_wrap():
    found = pieces(f"({' + '.join(['a*b*c'] * 40)})/(a + b)", "abc")
    assert max(piece.width for piece in found) < 20


def test_definitions_stay_named_and_the_caller_sets_the_derivative():
    model = load_model("cancer")
    rates, definitions, _ = lay_out(Equations(model, Derivative(order="α")))
    assert spell(rates.lines[0].left, SHOWN) == "D_t^αP"
    assert [spell(x, SHOWN) for x in rates.lines[0].pieces[:2]] == ["=Λ", "−new"]
    assert spell(definitions.lines[1].pieces[0], SHOWN) == "={β_1}/{N}ln(PI_L+1)"
    assert spell(lay_out(Equations(model))[0].lines[0].left, SHOWN) == "{dP}/{dt}"
