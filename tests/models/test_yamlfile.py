import contextlib
import json

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from smokefit.errors import InputError
from smokefit.yamlfile import MAX_BYTES, parse_yaml, read_yaml, yaml_text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1e-3", 0.001),
        ("010", 10),
        ("−0.5", -0.5),
        ("NO", "NO"),
        ("'1'", "1"),
        ("True", True),
        ("", None),
        ("1:30", "1:30"),
    ],
)
def test_plain_values(text, expected):
    value = parse_yaml(f"key: {text}", "f").data["key"]
    assert (value, type(value)) == (expected, type(expected))


def test_aliases_and_merges():
    data = parse_yaml("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}\nc: *a", "f").data
    assert (data["b"], data["c"]) == ({"x": 1, "y": 3}, {"x": 1, "y": 2})


ALIASES = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(12))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\nb: 2\na: 3", "line 3.*given twice"),
        (ALIASES, "aliases expand"),
        ("a: [" + "1," * 50_001 + "]", "over the limit of 50,000 values"),
        ("a: &a [*a]", "nested deeper"),
        ("a: &a {<<: *a}", "nested deeper"),
        ("a: " + "[" * 30 + "]" * 30, "nested deeper"),
        ("a: " + "[" * 1000 + "]" * 1000, "nested deeper"),
        ("a: !!python/name:len ''", "tags"),
        ("a: *absent", "line 1.*not valid YAML"),
        ("a: 1\n---\nb: 2", "line 2.*not valid YAML"),
        ("[a]: 1", "plain text"),
        ("a: \0", "control characters"),
        (r'a: "\UFFFFFFFF"', "out of range"),
        ("- a", "mapping"),
        ("", "mapping"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_what_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_yaml(text, "f")


def test_the_limit_on_bytes(tmp_path):
    (tmp_path / "large.yaml").write_text("#" * (MAX_BYTES + 1))
    with pytest.raises(InputError, match="over the limit"):
        read_yaml(tmp_path / "large.yaml")


WORDS = st.text("abc 1.e-:#'\"\\é", max_size=6)
SCALARS = st.none() | st.booleans() | st.integers(-(10**9), 10**9) | st.floats(-1e30, 1e30) | WORDS
TREES = st.recursive(SCALARS, lambda x: st.lists(x) | st.dictionaries(WORDS, x), max_leaves=8)


@given(st.dictionaries(WORDS, TREES, max_size=3))
def test_json_is_read_as_json_reads_it(data):
    assert parse_yaml(json.dumps(data), "f").data == data


@given(st.text("a1: -[]{},&*!|>?<'\"\n\\U%", max_size=25))
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(InputError):
        assert isinstance(parse_yaml(text, "f").data, dict)


@given(
    st.text(st.characters(exclude_categories=["Cs"]))
    | st.floats(allow_nan=False, allow_infinity=False)
)
@example("1e-3")
@example("NULL")
@example("−1")
def test_what_is_written_reads_back(value):
    content = {"key": [value], "1e3": 2010.0}
    assert parse_yaml(yaml_text(content), "text").data == content
