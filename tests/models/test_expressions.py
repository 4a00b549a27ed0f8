import contextlib
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smokefit.errors import InputError
from smokefit.models.expressions import MAX_DEPTH, MAX_LENGTH, parse
from smokefit.models.symbolic import to_sympy

VALUES = {"x": 2.0, "lambda": 3.0, "β": 0.5, "I": 4.0, "gamma": 5.0, "μ_1": 7.0, "t": 10.0}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x^3", 8),
        ("x**3", 8),
        ("-x^2", -4),
        ("x^3^2", 512),
        ("x^-1", 0.5),
        ("1 + x^2*3", 13),
        ("lambda*β - I", -2.5),
        ("gamma*gamma(I)", 30),
        ("μ_1 − x×β ÷ x", 6.5),
        ("1e-3*t + .5 + 2.E1 + 007", 27.51),
        ("ln(exp(x)) + pow(x, 2) + max(x, I)", 10),
        ("sin(pi/2)", 1),
        ("  x\n\t+ 1 ", 3),
    ],
)
def test_what_people_write(text, expected):
    assert parse(text, VALUES).evaluate(VALUES) == pytest.approx(expected)


def test_a_models_own_pi_comes_first():
    assert parse("pi", ["pi"]).evaluate({"pi": 1000}) == 1000


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lamda*x", "unknown name 'lamda'. Did you mean 'lambda'"),
        ("2x", r"write \* for every product"),
        ("x(1 - x)", "'x' is not a function"),
        ("(x)(x)", "not a function"),
        ("(x + 1", "brackets"),
        ("", "not a well-formed"),
        ("max(x)", "takes 2"),
        ("x, x", "may hold only"),
        ("x // 2", "may hold only"),
        ("1e999", "too large"),
        ("x²", "unknown name"),
        ("0,5*x", "may hold only"),
        ("x = 1", "'=' is not allowed"),
        ("print(1)", "not a function"),
        ("__import__('os').getcwd()", "not allowed"),
        ("x.real", "not allowed"),
        ("[x for x in I]", "not allowed"),
        ("x if x else 1", "not a well-formed"),
        ("exp(*x)", "may hold only"),
        ("x+" * MAX_LENGTH + "x", "characters"),
        ("-" * (MAX_DEPTH + 1) + "x", "levels"),
        ("(" * 900 + "x" + ")" * 900, "brackets"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text, VALUES)


def combined(children):
    """Text with its value, worked out here without the parser."""
    rules = {"+": float.__add__, "-": float.__sub__, "*": float.__mul__}

    def join(left, sign, right):
        return f"({left[0]}) {sign} ({right[0]})", rules[sign](left[1], right[1])

    return st.one_of(
        st.builds(join, children, st.sampled_from(list(rules)), children),
        children.map(lambda x: (f"-({x[0]})", -x[1])),
        children.map(lambda x: (f"tanh({x[0]})", math.tanh(x[1]))),
        children.map(lambda x: (f"1/(1 + ({x[0]})^2)", 1 / (1 + x[1] ** 2))),
    )


LEAVES = st.sampled_from(list(VALUES.items())) | st.floats(0, 10).map(lambda x: (repr(x), x))


@given(st.recursive(LEAVES, combined, max_leaves=10))
def test_numbers_and_algebra_agree_with_plain_arithmetic(case):
    text, expected = case
    expression = parse(text, VALUES)
    algebra = to_sympy(expression)
    substituted = algebra.subs({x: VALUES[x.name] for x in algebra.free_symbols})
    assert expression.evaluate(VALUES) == pytest.approx(expected, rel=1e-9, abs=1e-9)
    assert float(substituted) == pytest.approx(expected, rel=1e-9, abs=1e-9)


@given(st.text(max_size=30) | st.text("xI_0129.eE+-*/^(), β٣²", max_size=12))
def test_any_text_is_parsed_or_refused(text):
    with contextlib.suppress(InputError):
        assert parse(text, VALUES).names <= set(VALUES)


def test_what_is_undefined_is_nan_and_no_error():
    assert np.isnan(parse("log(-x) + (-x)^0.5 + 0/0", VALUES).evaluate(VALUES))


@pytest.mark.parametrize("base", ["9", "1/3", "3*x"])
def test_towers_of_powers_are_not_worked_out_exactly(base):
    algebra = to_sympy(parse("(" * 9 + base + ")^30" * 9, VALUES), exact=True)
    assert len(str(algebra)) < 100
