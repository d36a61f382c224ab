"""Tables are written as Python's own formatting and pandas would write them."""

import numpy as np
import pandas as pd
import pytest

from arrayvar.storage.store import write_table
from arrayvar.storage.tables import read_genes_in_order
from arrayvar.storage.text_columns import rounded_text


def test_numbers_are_written_as_python_writes_twelve_digits():
    rng = np.random.default_rng(1)
    powers = 10.0 ** np.arange(-7, 14)
    ties = (rng.integers(10**11, 10**12, 20_000) + 0.5) / 10.0 ** rng.integers(3, 16, 20_000)
    numbers = np.concatenate(
        [
            rng.normal(size=50_000) * 10 ** rng.uniform(-8, 14, 50_000),
            rng.normal(size=1000).round(3),
            *(powers * (1 + k) for k in (0, 2e-16, -2e-16, -4e-13, -5e-13, -6e-13, 5e-12)),
            ties,
            [0.0, -0.0, np.inf, -np.inf, 5e-324, 1e-300, 1.7e308],
        ]
    )
    assert rounded_text(numbers).to_pylist() == [f"{number:.12g}" for number in numbers]
    assert rounded_text(np.array([np.nan, 2.0])).to_pylist() == ["", "2"]


@pytest.mark.parametrize("rows", [0, 1, 25_001])
@pytest.mark.parametrize("columns", [slice(None), slice(1)])
def test_a_table_is_written_as_pandas_writes_it(tmp_path, rows, columns):
    table = pd.DataFrame(
        {
            "gene": [None, "NA", 'a"b', "c\td", "\u00e9\n", ""],
            "count": [1, -2, 3, 4, 5, 2**60],
            "known": pd.array([1, None, 3, 4, 5, 6], "Int64"),
            "selected": [True, False] * 3,
            "kind": pd.Categorical(["a", None, "b"] * 2),
            "p": [np.nan, 1 / 3, 1e-30, 0, 1, -np.inf],
        }
    ).iloc[np.arange(rows) % 6, columns]
    write_table(table, tmp_path / "t.tsv")
    expected = table.to_csv(sep="\t", index=False, float_format="%.12g", lineterminator="\n")
    assert (tmp_path / "t.tsv").read_bytes() == expected.encode()


def test_genes_are_read_in_the_order_asked_and_none_may_be_absent(tmp_path):
    write_table(
        pd.DataFrame({"feature": ["NA", "1"], "log2fc": [1.0, 2.0]}), path := tmp_path / "t"
    )
    assert read_genes_in_order(path, pd.Index(["1", "NA"]), ["log2fc"]).to_dict("list") == {
        "log2fc": [2.0, 1.0]
    }
    with pytest.raises(KeyError, match="lacks 1 "):
        read_genes_in_order(path, pd.Index(["1", "other"]))
