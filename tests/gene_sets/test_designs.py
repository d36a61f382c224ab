"""Gene sets under each kind of contrast, on null data with correlated genes."""

import anndata
import numpy as np
import pandas as pd
import pytest

from arrayvar.config.load import complete
from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.study import study_of
from arrayvar.gene_sets.analysis import COLUMNS, GeneTests, SetAnalysis, collection_of
from arrayvar.gene_sets.representatives import GeneIndex
from arrayvar.io.formats.gmt import GeneSet
from arrayvar.records import from_plain
from arrayvar.select.study import select_study
from arrayvar.settings import Configuration

SETS, SIZE = 1000, 8
# Five patients at each of two stages, with two tissues each.
PATIENT = np.repeat(np.arange(10), 2)
GROUPS = ["early_n", "early_t"] * 5 + ["late_n", "late_t"] * 5


def correlated(rng, columns):
    noise = rng.normal(size=(SETS, SIZE, columns)) + rng.normal(size=(SETS, 1, columns))
    return noise.reshape(-1, columns)


def analysed(values, sheet, entry, tmp_path):
    settings = from_plain(Configuration, complete({"contrasts": [entry]}, tmp_path))
    obs = pd.DataFrame(sheet).astype(str).rename(index="s{}".format)
    var = pd.DataFrame(index=[f"g{n}" for n in range(len(values))])
    study = study_of(anndata.AnnData(8 + values.T, obs, var, {"scale": "log2"}), settings.model)
    (contrast,) = contrasts_of(study.design, settings.contrasts)
    (genes,) = select_study(study, [contrast], None, settings.select)
    sets = [GeneSet(str(k), "", tuple(var.index[k * SIZE : (k + 1) * SIZE])) for k in range(SETS)]
    analysis = SetAnalysis(study, [collection_of("sets", sets, GeneIndex(study))], 5, 0.05)
    tests = GeneTests(genes.log2fc, genes.se_t, genes.p("moderated"))
    return contrast, *analysis.of(contrast, tests)


@pytest.mark.parametrize(
    ("test", "reference", "level"),
    [
        ("early_t", "early_n", "within"),
        (["late_n", "late_t"], ["early_n", "early_t"], "between"),
        ("early_t", "early_n", "both"),
    ],
)
@pytest.mark.filterwarnings("ignore:Samples with no partner")
def test_each_level_keeps_its_error_rate(tmp_path, test, reference, level):
    # Genes are correlated only between patients, so the wrong residuals would show.
    rng = np.random.default_rng(3)
    values = correlated(rng, 10)[:, PATIENT] + rng.normal(size=(SETS * SIZE, 20))
    entry = {"test": test, "reference": reference}
    sheet = pd.DataFrame({"group": GROUPS, "pair": PATIENT})
    if level == "both":
        sheet = sheet.drop([0, 2, 5, 7])
    contrast, table, summary = analysed(values[:, sheet.index], sheet, entry, tmp_path)
    assert contrast.level == level
    assert summary.tested == SETS
    assert (table[["p", "p_self_contained"]] < 0.05).mean().between(0.01, 0.07).all()


def test_an_f_test_is_left_out_with_its_reason(tmp_path):
    values = correlated(np.random.default_rng(4), 20)
    _, table, summary = analysed(values, {"group": GROUPS}, {"term": "group"}, tmp_path)
    assert (tuple(table.columns), len(table)) == (COLUMNS, 0)
    assert "an F-test has no direction" in summary.left_out
