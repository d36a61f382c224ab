"""The MAQC studies from end to end: two colours on a simulated archive, one on the real arrays."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.runs import arrayvar

from arrayvar.papers.comparison import published_table
from arrayvar.papers.fan2010.maqc import beside_printed
from arrayvar.simulate.maqc_archive import write_archive
from arrayvar.storage.store import load_arrays, read_table

ARCHIVE = "maqc/GSE5350_MAQC_AGL_123_60TXTs.zip"
CELLS = {6: 72, 7: 32, 8: 72, 9: 72, 10: 32, 11: 32}


def site_table(run, name, **where):
    table = pd.read_csv(run / "tables" / f"site_{name}.tsv", sep="\t", dtype={"site": str})
    return table[(table[list(where)] == pd.Series(where, dtype=object)).all(axis=1)]


def check_comparison(run, cells):
    table = read_table(run / "comparison.tsv")
    assert table["table"].value_counts().to_dict() == {f"Table {n}": c for n, c in cells.items()}
    assert table["ours"].notna().all()
    assert set(table["verdict"]) == {"not comparable"}


def test_two_colour_study_on_a_simulated_archive(tmp_path):
    truth = write_archive(tmp_path / ARCHIVE, seed=1, genes=1500, spoiled="AGL_2_D3")
    run = tmp_path / "out"
    environment = {"ARRAYVAR_DATA": str(tmp_path)}
    arrayvar("study", "maqc-two-colour", "--out", run, "--cores", 2, env=environment)
    check_comparison(run, {4: 120, 5: 120, **CELLS})

    genes = read_table(run / "selection" / "brain_vs_universal.tsv").set_index("feature")
    assert len(genes) == pytest.approx((truth.intensity > 7).sum(), rel=0.03)
    true_change = pd.Series(truth.log2fc, truth.probes)[genes.index]
    assert np.abs(genes["log2fc"] - true_change).mean() < 0.05

    tests = read_table(run / "tables" / "table4.tsv").query("calibration == 'calibrated'")
    assert tests.set_index("array")["variance_ratio"].idxmax() == "AGL_2_D3"

    # The paper's t-test, from the spots: average each dye swap, then test five values.
    data = load_arrays(run / "data" / "normalised.h5ad")
    spots = data.to_df().T.groupby(data.var["feature"].astype(str)).mean()
    swaps = [(spots[f"AGL_1_C{n}"] - spots[f"AGL_1_D{n}"]) / 2 for n in range(1, 6)]
    swaps = pd.concat(swaps, axis=1).dropna()
    p = stats.ttest_1samp(swaps, 0, axis=1).pvalue
    counts = site_table(run, "counts", site="1", fold_change=1.5, level=0.001)
    expected = ((p < 0.001) & (swaps.mean(axis=1).abs() > np.log2(1.5))).sum()
    assert list(counts["t"]) == pytest.approx([expected] * 3, rel=0.02)

    # The model holds here, so the empirical gain should be near the theoretical one.
    gain = site_table(run, "power", site="average", variance_method="genewise", level=0.001)
    assert gain["empirical"].item() == pytest.approx(gain["theoretical"].item(), abs=3)
    assert gain["empirical"].item() > 5


def test_without_the_archive_the_study_says_where_to_get_it(tmp_path):
    environment = {"ARRAYVAR_DATA": str(tmp_path)}
    out = tmp_path / "out"
    result = arrayvar("study", "maqc-two-colour", "--out", out, env=environment, check=False)
    assert result.returncode
    assert "GEO series GSE5350" in " ".join(result.stdout.split())


def test_real_arrays_are_judged_against_the_printed_digits():
    ours = published_table("fan2010-table7")
    ours.loc[0, "empirical"] += 0.02
    ours.loc[1, "empirical"] += 0.004
    cells = beside_printed(7, ours, 0.01, comparable=True, note="why")
    assert [(cell.cell, cell.note) for cell in cells if cell.verdict != "agrees"] == [
        ("site 1, level 0.05: empirical", "why")
    ]


@pytest.mark.slow
def test_one_colour_study_on_the_real_arrays(real_data, study_run):
    run = study_run("maqc-one-colour")
    check_comparison(run, CELLS)
    values = load_arrays(run / "data" / "normalised.h5ad").to_df()
    universal, brain = (values.filter(like=f"AG1_2_{rna}", axis=0) for rna in "AB")
    large = (brain.mean() - universal.mean()).abs() > 1
    expected = (large & (stats.ttest_ind(brain, universal).pvalue < 0.001)).sum()
    assert set(site_table(run, "counts", site="2", fold_change=2, level=0.001)["t"]) == {expected}
    assert site_table(run, "agreement", test="t")["overlap"].min() > 0.8


def test_mammaprint_study_on_the_real_arrays(real_data, study_run):
    run = study_run("mammaprint")
    check_comparison(run, CELLS)
    assert read_table(run / "selection/er_positive_vs_negative.tsv")["feature"][0] == "ESR1"

    # The paper's t-test on the first five tumours, from the spots.
    data = load_arrays(run / "data" / "normalised.h5ad")
    data = data[:10, ~data.var["control"]]
    spots = data.to_df().T.groupby(data.var["feature"].astype(str)).mean().to_numpy()
    swaps = (spots[:, 1::2] - spots[:, ::2]) / 2
    large = np.abs(swaps.mean(axis=1)) > 1
    expected = (large & (stats.ttest_1samp(swaps, 0, axis=1).pvalue < 0.01)).sum()
    counts = site_table(run, "counts", site="1", fold_change=2, level=0.01)
    assert list(counts["t"]) == pytest.approx([expected] * 3, rel=0.05)

    rates = read_table(run / "tables/t4_rejection_rates.tsv").set_index("variance_factor")
    assert rates.loc[1, "calibrated"] < 0.15
    assert rates.loc[4].tolist()[1:] == [0, 1]
