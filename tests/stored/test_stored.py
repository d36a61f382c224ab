"""Files as each format version wrote them. They are never edited, and must always open."""

import json
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest

import arrayvar
from arrayvar.config.load import read_configuration
from arrayvar.config.plan import make_plan
from arrayvar.storage.store import FORMAT_VERSION


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_stored_files_open(version):
    folder = Path(__file__).parent / str(version)
    plan = make_plan(read_configuration(folder / "config.yaml"), folder)
    assert plan.contrast_stems == ["b_vs_a"]

    fit = arrayvar.load_variance(folder / "fit.json")
    (curve,) = json.loads((folder / "fit.json").read_text())["curves"].values()
    np.testing.assert_allclose(fit.predict(curve["x"]), curve["variance"])

    data = anndata.read_h5ad(folder / "aggregated.h5ad")
    genes = arrayvar.select_genes(data, test="b", reference="a", variance=fit)
    values = pd.read_csv(folder / "matrix.tsv", sep="\t", index_col=0)
    change = (values["y"] + values["z"] - values["w"] - values["x"]) / 2
    np.testing.assert_allclose(genes["log2fc"][values.index], change, atol=1e-12)


@pytest.mark.parametrize("version", range(2, FORMAT_VERSION + 1))
def test_stored_results_open(version):
    folder = Path(__file__).parent / str(version)
    results = arrayvar.open_results(folder / "results")
    values = pd.read_csv(folder / "matrix.tsv", sep="\t", index_col=0)
    change = (values["y"] + values["z"] - values["w"] - values["x"]) / 2
    np.testing.assert_allclose(results.genes("b_vs_a")["log2fc"][values.index], change, atol=1e-9)
    assert results.findings[0].startswith("b_vs_a")


@pytest.mark.parametrize("version", range(3, FORMAT_VERSION + 1))
def test_stored_combinations_open(version):
    folder = Path(__file__).parent / str(version)
    combined = arrayvar.open_results(folder / "combined").genes("b_vs_a")
    own = arrayvar.open_results(folder / "results").genes("b_vs_a")
    np.testing.assert_allclose(combined["log2fc_one"], own["log2fc"][combined.index], atol=1e-9)
    assert combined["runs"].eq(2).all()
