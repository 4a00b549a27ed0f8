import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from smokefit.errors import InputError
from smokefit.results import storage

TEXT = st.text(st.characters(exclude_categories=["Cs", "Cc"]))


@given(TEXT, st.floats(-1e6, 1e6))
@example("NA", 0.0)
@example("2019", 1e-30)
@example("'=1", 2.0)
def test_a_table_reads_back_as_it_was_written(tmp_path_factory, text, number):
    path = tmp_path_factory.getbasetemp() / "table.csv"
    table = pd.DataFrame(
        {"region": [text, ""], "low": [number, np.nan], "converged": [True, False]}
    )
    storage.write_table(path, table)
    back = storage.read_table(path)
    assert back["region"].tolist() == [text, ""]
    assert back["low"].tolist() == pytest.approx([number, np.nan], rel=1e-9, nan_ok=True)
    assert back["converged"].tolist() == [True, False]


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "summary.json").write_text('{"format_version": 99}')
    with pytest.raises(InputError, match="newer smokefit"):
        storage.read_json(tmp_path / "summary.json")
