import pytest

from smokefit.report import document as d


def test_tables_are_numbered_apart_and_empty_lists_left_out():
    first, second = (d.Table(name, "", ["x"], []) for name in "ab")
    document = d.Document("", "", [first, d.Warnings([]), d.Paragraph("x"), second])
    found = [(kind, number) for kind, number, _ in document.numbered()]
    assert found == [("table", 1), ("paragraph", 1), ("table", 2)]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: d.Table("../x", "", ["x"], []), "name holds only"),
        (lambda: d.Table("x", "", ["x"], [["1", "2"]]), "one cell for each column"),
        (lambda: d.Document("", "", [d.Table("x", "", ["x"], [])] * 2), "two tables"),
        (lambda: d.Link("x", "//host/x"), "relative path"),
    ],
)
def test_malformed_blocks_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_a_link_is_always_a_path():
    assert d.Link("x", "javascript:a #b/c").url == "javascript%3Aa%20%23b/c"


def test_control_characters_become_visible():
    assert d.printable(" a\x00b\n\tCo\u0302te\ud800 ") == "a\ufffdb Côte\ufffd"
