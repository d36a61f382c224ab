"""Each kind of contrast through the public function, against closed forms."""

import anndata
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support.selection import false_share, function_of

import arrayvar
from arrayvar.config.schema import section
from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.study import observations_of
from arrayvar.select.calibration import check_calibration
from arrayvar.select.gene_list import select_genes
from arrayvar.select.measurements import Measurements
from arrayvar.settings import ContrastEntry


def _noise(arrays, genes=1500, seed=1):
    rng = np.random.default_rng(seed)
    sd = 0.3 * np.sqrt(5 / rng.chisquare(5, (genes, 1)))
    return rng.uniform(6, 13, (genes, 1)) + rng.normal(size=(genes, arrays)) * sd


def _genes(*arguments, **options):
    return arrayvar.select_genes(*arguments, **options).sort_index()


def test_an_f_test_is_the_analysis_of_variance_with_missing_values():
    values = _noise(10)
    values[:100, 7:] += 2
    values[::7, 1] = np.nan
    groups = np.split(values, [4, 7], axis=1)
    genes = _genes(values, list("aaaabbbccc"), term="group")
    expected = stats.f_oneway(*groups, axis=1, nan_policy="omit")
    assert_allclose(genes[["f_t", "p_t"]].T, expected, rtol=1e-8)
    assert_allclose(genes.p_moderated, stats.f.sf(genes.f_moderated, 2, genes.df_moderated))
    assert_allclose(genes.mean_a, np.nanmean(groups[0], axis=1))
    assert genes.log2fc.isna().all() and genes.selected[:100].mean() > 0.85
    assert genes.selected.equals(genes["rank"] <= genes.selected.sum())


def test_the_z_version_of_an_f_test_is_chi_squared():
    values, sheet = _noise(9, genes=50), pd.DataFrame({"group": list("aaabbbccc")})
    design = observations_of(sheet, section("model"), values).design
    contrasts = contrasts_of(design, [ContrastEntry(term="group")])
    (genes,) = select_genes(Measurements(values), design, contrasts, function_of(lambda x: 0.09))
    squares = 9 * values.reshape(50, 3, 3).mean(axis=2).var(axis=1)
    assert_allclose(genes.p_z, stats.chi2.sf(squares / 0.09, 2))


def test_a_slope_is_the_regression_on_a_sheets_column():
    values, dose = _noise(6), [0, 0, 1, 2.5, 4, 10]
    genes = _genes(values, pd.DataFrame({"dose": dose}), term="dose", numeric=["dose"])
    expected = [stats.linregress(dose, row) for row in values[:20]]
    assert_allclose(genes[["log2fc", "p_t"]][:20], [(e.slope, e.pvalue) for e in expected])


def test_an_interaction_is_the_same_as_an_expression_and_as_a_term():
    values = _noise(8)
    sheet = pd.DataFrame({"line": list("aaaabbbb"), "drug": list("xxyyxxyy")}, list("stuvwxyz"))
    by_labels = _genes(values, list(sheet.line + sheet.drug), expression="(by - bx) - (ay - ax)")
    assert_allclose(by_labels.log2fc, values @ np.repeat([0.5, -0.5, -0.5, 0.5], 2), atol=1e-10)
    table = pd.DataFrame(values, columns=sheet.index)
    for data, groups in ((table, sheet[::-1]), (anndata.AnnData(values.T, obs=sheet), None)):
        by_term = _genes(data, groups, formula="~ line * drug", term="line:drug")
        assert_allclose(by_term.p_t, by_labels.p_t[list(map(int, by_term.index))])


def test_pairs_give_the_paired_t_test():
    values = _noise(8)
    genes = _genes(values, list("aaaabbbb"), test="b", reference="a", pair=[1, 2, 3, 4] * 2)
    assert_allclose(genes.p_t, stats.ttest_rel(values[:, :4], values[:, 4:], axis=1).pvalue)


@pytest.mark.parametrize(
    ("entry", "level"),
    [
        (ContrastEntry("b1", "a1"), "between"),
        (ContrastEntry("b2", "b1"), "within"),
        (ContrastEntry(["b1", "b2"], ["a1", "a2"]), "between"),
        (ContrastEntry(term="group"), "both"),
    ],
)
def test_each_level_of_a_nested_design_keeps_its_error_rate_and_is_checked(entry, level):
    rng, changed = np.random.default_rng(1), np.arange(6000) < 600
    sheet = pd.DataFrame({"group": ["a1", "a2"] * 4 + ["b1", "b2"] * 4})
    sheet["pair"] = np.repeat(list("stuvwxyz"), 2)
    values = _noise(16, 6000) + np.repeat(rng.normal(size=(6000, 8)) * 0.4, 2, axis=1)
    values[changed, 8:] += [1.5, 2.5] * 4
    design = observations_of(sheet, section("model"), values).design
    data, function = Measurements(values), function_of(lambda x: 0.09)
    genes = select_genes(data, design, contrasts_of(design, [entry]), function)
    assert genes[0].contrast.level == level
    assert genes[0].selected.sum() > 200 and false_share(genes[0].selected, changed) < 0.075
    assert np.isfinite(genes[0].p_z).all() == (level == "within")
    assert check_calibration(data, design, genes, function, rng).lists[0].verdict == "safe"


def test_earlier_genes_are_matched_by_name():
    names = [f"g{number}" for number in range(1500)]
    values = pd.DataFrame(_noise(14), names)
    new, old, sides = values.iloc[:, :6], values.iloc[:, 6:], {"test": 2, "reference": 1}
    in_order, reverse = (
        _genes(new, [1, 1, 1, 2, 2, 2], **sides, earlier=e) for e in (old, old[::-1])
    )
    assert_allclose(in_order.p_moderated, reverse.p_moderated, rtol=1e-6)
    assert in_order.df_moderated.min() > 12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give one of"),
        ({"test": "b", "term": "group"}, "Give one of"),
        ({"term": "group", "fdr": 5}, "fdr"),
        ({"term": "group", "pair": [1, 2]}, "2 pair labels for 6 arrays"),
        ({"term": "group", "earlier": np.ones((5, 4))}, "has 5 genes"),
        ({"term": "group", "earlier_groups": list("ab")}, "not given"),
        ({"term": "group", "controls": [1, 2]}, "True or False"),
        ({"expression": "__import__('os')"}, "__import__"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(arrayvar.InputError, match=message):
        arrayvar.select_genes(_noise(6, 300), list("aaabbb"), **options)
