import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from support import affymetrix as made

from arrayvar.config.schema import section
from arrayvar.errors import NotApplicableError
from arrayvar.io.formats.affymetrix.cdf import read_cdf
from arrayvar.io.formats.affymetrix.cel import perfect_matches, read_cel
from arrayvar.normalise.pipeline import normalised
from arrayvar.normalise.rma import median_polish

REFERENCE = Path(__file__).parents[1] / "reference" / "rma.tsv"


def rma(cels, cdf, **settings):
    settings = section("normalise", **settings)
    values = np.array([perfect_matches(read_cel(cel, "a"), cdf, "a") for cel in cels])
    raw = AnnData(
        values, var=cdf.probes.rename(index=str), uns={"format": "cel", "scale": "linear"}
    )
    data = normalised(raw, settings)
    return pd.DataFrame(data.X.T, data.var["feature"])


@pytest.mark.parametrize(
    ("batch", "library"),
    [
        ("test3/text", "test3/text/Test3.CDF"),
        ("test3/calvin", "test3/xda/Test3.CDF"),
        ("hgfocus", "hgfocus/HG-Focus.zip"),
    ],
)
def test_rma_equals_that_of_affy(real_data, batch, library):
    path = real_data / "affy" / library
    if path.suffix == ".zip":
        path = zipfile.Path(path, "HG-Focus.CDF")
    cels = [cel.read_bytes() for cel in sorted((real_data / "affy" / batch).glob("*.CEL"))]
    ours = rma(cels, read_cdf(path.read_bytes(), path.name))
    expected = pd.read_csv(REFERENCE, sep="\t", comment="#", index_col=["batch", "feature"])
    expected = expected[expected.index.get_level_values("batch") == batch].droplevel("batch")
    np.testing.assert_allclose(ours.loc[expected.index], expected, atol=1e-7)


def test_rma_finds_a_known_change_despite_a_brighter_scan():
    cels = [made.binary_cel(made.intensities(1)), made.text_cel(2 * made.intensities(2, change=2))]
    change = rma(cels, read_cdf(made.text_cdf(), "a")).diff(axis=1)[1]
    assert set(change.nlargest(10).index) == set(made.SETS[1:11])
    assert abs(change.iloc[11:].median()) < 0.2


def test_median_polish_ignores_a_wild_probe():
    levels, affinities = np.array([5.0, 7, 6, 9]), np.array([-1, 0, 0.5, 2, -3])
    table = levels + affinities[:, None]
    table[1, 2] += 10
    np.testing.assert_allclose(median_polish(np.stack([table, table + 1])), [levels, levels + 1])


def test_probes_are_never_analysed_as_if_they_were_genes():
    with pytest.raises(NotApplicableError, match="Affymetrix probes"):
        rma([made.text_cel(made.intensities())], read_cdf(made.text_cdf(), "a"), method="quantile")
