import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import arrayvar
from arrayvar.storage.store import read_table

GROUPS = list("aaabbb")


@pytest.fixture(scope="module")
def values():
    rng = np.random.default_rng(3)
    level = rng.uniform(6, 14, (4000, 1))
    matrix = level + rng.normal(size=(4000, 6)) * 2 / level
    matrix[:10, 3:] += 4
    return pd.DataFrame(matrix, [f"g{row}" for row in range(4000)], list("uvwxyz"))


def test_the_public_names():
    assert sorted(dir(arrayvar)) == [
        "InputError", "Results", "StudyWarning", "VarianceFit", "combine_genes", "fit_variance",
        "load_variance", "normalise_arrays", "open_results", "pool_replicates", "read_arrays",
        "run", "select_genes", "validate_arrays",
    ]  # fmt: skip


def test_fit_recovers_the_truth_and_survives_saving(values, tmp_path):
    fit = arrayvar.fit_variance(values, GROUPS, smoothing="gml")
    x = np.array([7.0, 10, 13])
    assert fit.predict(x) == pytest.approx((2 / x) ** 2, rel=0.08)
    fit.save(tmp_path / "fit.json")
    assert arrayvar.load_variance(tmp_path / "fit.json").predict(x) == pytest.approx(fit.predict(x))


def test_every_kind_of_data_gives_students_t(values):
    expected = stats.ttest_ind(values.iloc[:, 3:], values.iloc[:, :3], axis=1).pvalue
    labels = pd.Series(GROUPS, values.columns)
    annotated = anndata.AnnData(values.T, obs=labels.astype("category").to_frame("arm"))
    for data, groups in ((values.to_numpy(), GROUPS), (values, labels[::-1]), (annotated, "arm")):
        genes = arrayvar.select_genes(data, groups, test="b", reference="a")
        order = range(4000) if isinstance(data, np.ndarray) else values.index
        assert genes.loc[order, "p_t"].to_numpy() == pytest.approx(expected)
        assert set(genes.index[:10]) == set(order[:10])
        assert (genes.log2fc[:10] > 3).all()


def test_a_runs_files_give_its_gene_table(simulated_run):
    from arrayvar.storage.store import read_json

    summary = read_json(simulated_run / "selection/summary.json")
    contrast = summary["contrasts"][0]
    genes = arrayvar.select_genes(
        anndata.read_h5ad(simulated_run / "data/aggregated.h5ad"),
        test=contrast["test"],
        reference=contrast["reference"],
        variance=arrayvar.load_variance(
            simulated_run / "variance" / summary["variance_method"] / "fit.json"
        ),
    )
    table = read_table(simulated_run / f"selection/{contrast['stem']}.tsv").set_index("feature")
    np.testing.assert_allclose(genes.p_moderated, table.p_moderated[genes.index], rtol=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda v: (2**v, GROUPS), "not on the log2 scale"),
        (lambda v: (v.T, GROUPS), "6 group labels for 4000 arrays"),
        (lambda v: (v.assign(u="text"), GROUPS), "numbers only"),
        (lambda v: (v.assign(u=-np.inf), GROUPS), "infinite"),
        (lambda v: (v, list("abcdef")), "no replication"),
        (lambda v: (v, [*"aaabb", None]), "empty for z"),
    ],
)
def test_bad_data_is_named(values, change, message):
    with pytest.raises(arrayvar.InputError, match=message):
        arrayvar.fit_variance(*change(values))
