import anndata
import numpy as np
import pandas as pd
import pytest

from arrayvar.config.load import complete
from arrayvar.design.batch_removal import adjusted_values, removed_terms
from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.study import study_of
from arrayvar.gene_sets.representatives import GeneIndex, one_row_per_gene
from arrayvar.records import from_plain
from arrayvar.settings import Configuration
from arrayvar.storage.store import read_table
from arrayvar.storage.tables import write_matrix, write_ranked_list


@pytest.fixture
def study(tmp_path):
    def make(values, sheet, var=None, scale="log2", **config):
        settings = from_plain(Configuration, complete(config, tmp_path))
        values = np.atleast_2d(values).astype(float)
        obs = pd.DataFrame({name: list(map(str, column)) for name, column in sheet.items()})
        data = anndata.AnnData(
            values.T,
            obs.rename(index="s{}".format),
            pd.DataFrame(var, index=[f"f{n}" for n in range(len(values))]),
            uns={"scale": scale},
        )
        made = study_of(data, settings.model)
        return made, removed_terms(made.design, contrasts_of(made.design, settings.contrasts))

    return make


def test_batches_are_removed_and_the_difference_of_groups_is_the_fitted_one(study):
    group, batch = np.array([0, 0, 0, 0, 1, 1, 1, 1]), np.array([0, 0, 0, 1, 0, 1, 2, 2])
    values = np.tile(5 + 2.0 * group + np.array([0, 3, -1])[batch], (3, 1))
    values[1, 0] = values[2, batch == 2] = np.nan
    adjusted = adjusted_values(*study(values, {"group": group, "batch": batch}))
    np.testing.assert_array_equal(np.isnan(adjusted), np.isnan(values))
    assert adjusted[0].mean() == pytest.approx(values[0].mean())
    for gene in adjusted - 2 * group:
        assert np.nanmax(gene) - np.nanmin(gene) < 1e-9
        assert 4 < np.nanmean(gene) < 7


def test_residuals_stay_when_pairs_are_removed(study):
    values = np.random.default_rng(1).normal(size=(5, 2, 4))
    sheet = {"group": "aaaabbbb", "pair": "pqrspqrs"}
    expected = values - values.mean(axis=1, keepdims=True) + values.mean(axis=(1, 2), keepdims=True)
    adjusted = adjusted_values(*study(values.reshape(5, 8), sheet))
    np.testing.assert_allclose(adjusted, expected.reshape(5, 8))


def test_the_dye_effect_is_removed(study):
    sheet, signs = {"cy3": "aaab", "cy5": "bbba"}, np.array([1, 1, 1, -1])
    made = study(2 * signs + 0.7, sheet, scale="log-ratio", model={"dye_effect": True})
    np.testing.assert_allclose(adjusted_values(*made), [2 * signs])


def test_groups_of_whole_subjects_keep_their_difference(study):
    pair = np.repeat(np.arange(5), 2)
    groups = ["early_a", "early_b"] * 2 + ["late_a", "late_b"] * 3
    means = np.array([1, 2] * 2 + [5, 9] * 3)
    values = means + np.array([-1, 1, 3, -1, -2])[pair]
    contrasts = [{"test": "late_b", "reference": "late_a"}]
    made = study(values, {"group": groups, "pair": pair}, contrasts=contrasts)
    np.testing.assert_allclose(adjusted_values(*made), [means])


def test_a_covariate_stays_if_it_is_tested(study):
    dose, age = np.array([0, 1, 2, 4, 1, 3, 3, 9]), np.array([5, 1, 4, 2, 8, 3, 1, 0])
    sheet = {"group": "aaaabbbb", "dose": dose, "age": age}
    config = {"model": {"numeric": ["dose", "age"]}, "contrasts": [{"term": "dose"}]}
    made = study(2 * dose + age - age.mean(), sheet, **config)
    np.testing.assert_allclose(adjusted_values(*made), [2 * dose], atol=1e-9)


def test_nothing_is_adjusted_without_such_terms(study):
    assert adjusted_values(*study(np.arange(4), {"group": "aabb"})) is None


def test_a_gene_gets_its_own_well_measured_bright_feature(study):
    values = np.array([9, 8, 5, 6, 12, 7, 3])[:, None] + np.zeros(4)
    values[1, :2] = np.nan
    var = {
        "symbol": ["A /// B", "A", "A", "A", "A", "", "C /// A"],
        "control": [False, False, False, False, True, False, False],
    }
    index = GeneIndex(study(values, {"group": "aabb"}, var)[0])
    assert index.genes("symbol").to_dict("index") == {
        "A": {"row": 3, "features": 4},
        "C": {"row": 6, "features": 1},
    }
    assert index.genes("entrez").empty
    assert index.labels("feature") == ["A", "A", "A", "A", "f5", "C"]


def test_the_features_that_are_kept_get_no_more_than_their_share_of_weight():
    p, weight = np.array([0.5, 0.04, 0.5, 0.9, 0.5]), np.array([0.2, 1.8, 0.2, 1.8, 9])
    columns = {"p_moderated": p, "weight": weight, "p_weighted": p / weight, "q_weighted": 0.0}
    control = ["False"] * 4 + ["True"]
    table = pd.DataFrame({"control": control, "log2fc": 1.0, **columns, "rank": [3, 1, 4, 2, 5]})
    genes = pd.DataFrame({"row": [1, 3], "features": 2}, index=["A", "B"])
    kept = one_row_per_gene(table, genes, "weighted", 0.05)
    np.testing.assert_allclose(kept["q_weighted"], [0.08, 0.9])
    assert not kept["selected"].any()


def test_a_log_ratio_is_not_chosen_for_its_size(study):
    made, _ = study([[0, 0, 0, 0], [0, 0, 5, 5]], {"group": "aabb"}, {"symbol": "A"}, "log-ratio")
    assert GeneIndex(made).genes("symbol")["row"].tolist() == [0]


@pytest.mark.parametrize("samples", [["x"], ['a "b"', "c\td"]])
def test_a_matrix_keeps_odd_names_and_gaps(tmp_path, samples):
    names, values = ["NA", 'a\t"b"\nc', "β"], np.array([[1e-7, 2], [np.nan, 3], [-14.25, np.nan]])
    write_matrix({"feature": names}, samples, values[:, : len(samples)], tmp_path / "m.tsv.gz")
    table = read_table(tmp_path / "m.tsv.gz").set_index("feature")
    assert (list(table.index), list(table.columns)) == (names, samples)
    np.testing.assert_allclose(table, values[:, : len(samples)], rtol=1e-6)


def test_a_ranked_list_has_only_lines_that_gsea_reads(tmp_path):
    write_ranked_list(["a b", "#c", "d"], np.array([-1, 2.5, np.nan]), tmp_path / "r.rnk")
    assert (tmp_path / "r.rnk").read_text() == "_#c\t2.5\na_b\t-1\n"
