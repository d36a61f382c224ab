"""Each kind of design against limma, with weights and missing values."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from numpy.testing import assert_allclose

from arrayvar.aggregate import pooling
from arrayvar.config.schema import section
from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.design_matrix import design_of
from arrayvar.select.gene_list import select_genes
from arrayvar.select.measurements import Measurements
from arrayvar.settings import ContrastEntry

STORED = pd.read_csv(Path(__file__).parents[1] / "reference/linear_models.tsv", sep="\t", header=1)
GROUP = {"group": "abababab"}
SWAPS = {"cy3": "abababaa", "cy5": "babababb"}
DESIGNS = {
    "two groups": (GROUP, {}),
    "three groups": ({"group": "abcabcab"}, {}),
    "batch": ({**GROUP, "batch": "xxxyyyyy"}, {}),
    "numeric": ({**GROUP, "age": [31, 45, 52, 38, 60, 41, 29, 70]}, {"numeric": ["age"]}),
    "pairs": ({**GROUP, "pair": "ppqqrrss"}, {}),
    "dye swap": (SWAPS, {}),
    "dye effect": (SWAPS, {"dye_effect": True}),
    "reference": ({"cy3": "rrrrrrrr", "cy5": "abababab"}, {}),
    "loop": ({"cy3": "abcabcab", "cy5": "bcabcabc"}, {}),
}


def _sheet(columns):
    return pd.DataFrame({k: list(map(str, v)) for k, v in columns.items()}, index=list("12345678"))


def _b_against_a(values, weights, sheet, settings):
    design = design_of(sheet, section("model", **settings))
    contrasts = contrasts_of(design, [ContrastEntry("b", "a")])
    return select_genes(Measurements(values, weights=weights), design, contrasts, None)[0]


@pytest.mark.parametrize("name", DESIGNS)
def test_coefficients_and_t(name):
    stored, (columns, settings) = STORED[STORED.design == name], DESIGNS[name]
    values, weights = (stored.filter(like=prefix).to_numpy(float) for prefix in ("y.", "w."))
    genes = _b_against_a(values, weights, _sheet(columns), settings)
    assert_allclose(genes.log2fc, stored.estimate, atol=1e-10, rtol=0)
    assert_allclose(genes.log2fc / genes.se_t, stored.t, atol=1e-10, rtol=0)
    assert (genes.df_t == stored.df).all()


def test_technical_replicates_give_the_same_coefficients_on_fewer_df(monkeypatch):
    stored = STORED[STORED.design == "technical replicates"]
    measured = pooling.correlations_in
    known = {"spot": 0.6, "technical": 0.6}
    monkeypatch.setattr(pooling, "correlations_in", lambda *a: replace(measured(*a), **known))
    names = [f"g{number}" for number in range(len(stored))]
    arrays = AnnData(
        stored.filter(like="y.").to_numpy().T,
        obs=_sheet({**GROUP, "replicate_of": "pqpqprst"}),
        var=pd.DataFrame({"feature": names, "control": False}, index=names),
    )
    pooled = pooling.aggregate_replicates(arrays, section("aggregate"))
    genes = _b_against_a(pooled.X.T, pooled.layers["weight"].T, pooled.obs, {})
    assert_allclose(genes.log2fc, stored.estimate, atol=1e-10, rtol=0)
    assert np.max(genes.df_t) == 5 - 2
