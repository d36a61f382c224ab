"""Matching gene tables, and checking them against each other."""

import numpy as np
import pandas as pd
import pytest

import arrayvar

GENES = 600
CHANGE = np.r_[np.tile([2.0, -2.0], 30), np.zeros(GENES - 60)]
LEVEL = np.random.default_rng(0).uniform(5, 13, GENES)
SYMBOLS = np.array([f"G{number}" for number in range(GENES)], dtype=object)


def table(seed, change=CHANGE, prefix="p", **columns):
    """A gene table sorted by its test, as a run's is."""
    log2fc = np.random.default_rng(seed).normal(change, 0.3)
    found = pd.DataFrame(
        {"log2fc": log2fc, "se_moderated": 0.3, "df_moderated": 10.0, "mean_intensity": LEVEL},
        pd.Index([f"{prefix}{number}" for number in range(GENES)], name="feature"),
    )
    return found.assign(**columns).sort_values("log2fc", key=np.abs, ascending=False)


def test_one_platform_is_matched_by_feature_and_a_gene_needs_two_runs():
    runs = {"a": table(1).drop(["p0", "p1"]), "b": table(2).drop("p0"), "c": table(3)}
    runs["b"].loc["p2", "log2fc"] = np.nan
    runs["c"] = runs["c"].assign(control=lambda genes: genes.index == "p3")
    genes = arrayvar.combine_genes(runs)
    assert "p0" not in genes.index
    assert genes["runs"][["p1", "p2", "p3", "p4"]].tolist() == [2, 2, 2, 3]
    assert genes.loc["p4", "log2fc_b"] == runs["b"].loc["p4", "log2fc"]
    assert set(genes.index[:59]) == {f"p{number}" for number in range(1, 60)}


def test_the_brightest_probe_of_one_gene_stands_for_it_whatever_its_test():
    one, other = table(1, symbol=SYMBOLS), table(2, prefix="q", symbol=SYMBOLS)
    extra = pd.DataFrame(
        {
            "symbol": ["G100", "G101", "G102 /// G103"],
            "log2fc": [0.01, 9.0, 9.0],
            "mean_intensity": [15.0, 1.0, 16.0],
        },
        ["bright", "dim", "shared"],
    ).assign(se_moderated=0.3, df_moderated=10.0)
    genes = arrayvar.combine_genes([one, pd.concat([extra, other])])
    assert len(genes) == GENES
    assert genes["feature_run2"][["G100", "G101", "G102"]].tolist() == ["bright", "q101", "q102"]


def test_probes_without_intensities_are_not_chosen_by_their_place_in_the_table():
    runs = [
        table(seed, prefix=prefix, symbol=np.repeat(SYMBOLS[:300], 2)).drop(
            columns="mean_intensity"
        )
        for seed, prefix in enumerate("pq")
    ]
    upside_down = arrayvar.combine_genes([run[::-1] for run in runs])
    pd.testing.assert_frame_equal(arrayvar.combine_genes(runs), upside_down)


def test_entrez_numbers_come_before_symbols_and_may_have_been_read_as_floats():
    entrez = np.arange(1.0, GENES + 1)
    renamed = np.where(np.arange(GENES) < 30, "OLD" + SYMBOLS, SYMBOLS)
    one = table(1, symbol=SYMBOLS, entrez=entrez.astype(int).astype(str))
    other = table(2, prefix="q", symbol=renamed, entrez=np.where(entrez > 595, np.nan, entrez))
    genes = arrayvar.combine_genes([one, other])
    assert len(genes) == 595
    assert genes.loc["1", "symbol"] == "G0"
    assert len(arrayvar.combine_genes([one, other], match="symbol")) == 570


def test_a_matrix_of_symbols_matches_an_annotated_one():
    by_symbol = table(1, prefix="G")
    assert len(arrayvar.combine_genes([by_symbol, table(2, symbol=SYMBOLS)])) == GENES


def test_platforms_that_both_number_their_probes_are_not_matched_by_number():
    order = np.random.default_rng(9).permutation(GENES)
    one = table(1, prefix="", symbol=SYMBOLS)
    other = table(2, CHANGE[order], "", symbol=SYMBOLS[order], mean_intensity=LEVEL[order])
    genes = arrayvar.combine_genes([one, other])
    assert set(genes.index[:60]) == set(SYMBOLS[:60])
    with pytest.raises(arrayvar.InputError, match="different platforms"):
        arrayvar.combine_genes([run.drop(columns="symbol") for run in (one, other)])


def test_a_reversed_run_is_named():
    runs = {"north": table(1), "east": table(2, -CHANGE), "south": table(3)}
    with pytest.warns(arrayvar.StudyWarning, match="changes of east run the opposite way"):
        arrayvar.combine_genes(runs)
    with pytest.warns(arrayvar.StudyWarning, match="north, east .* cannot tell which"):
        genes = arrayvar.combine_genes({name: runs[name] for name in ("north", "east")})
    assert not genes["selected"].any()


def test_a_run_that_shows_nothing_is_named_and_still_counts():
    with pytest.warns(arrayvar.StudyWarning, match="run3 agree with no other"):
        genes = arrayvar.combine_genes([table(1), table(2), table(3, 0 * CHANGE)])
    changed = genes.loc[[f"p{number}" for number in range(60)]]
    assert changed["log2fc"].abs().mean() == pytest.approx(4 / 3, abs=0.1)
    assert changed["i2"].mean() > genes["i2"].median() + 0.3


def test_a_copy_of_a_run_counts_once_even_on_another_scale():
    copy = table(1).assign(log2fc=lambda genes: 1.4 * genes["log2fc"] + 0.02, se_moderated=0.42)
    with pytest.warns(arrayvar.StudyWarning, match="run3 was left out: it and run1"):
        genes = arrayvar.combine_genes([table(1), table(2), copy])
    pd.testing.assert_frame_equal(genes, arrayvar.combine_genes([table(1), table(2)]))
    with pytest.raises(arrayvar.InputError, match="Only one run is left"):
        arrayvar.combine_genes([table(1), copy])


def test_tables_cut_down_to_their_lists_are_questioned():
    runs = [table(seed).head(60).assign(selected=True) for seed in (1, 2)]
    with pytest.warns(arrayvar.StudyWarning, match="give the whole table"):
        arrayvar.combine_genes(runs)


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        (lambda: [table(1)], "two runs or more"),
        (lambda: table(1), "a list or a dict"),
        (lambda: [table(1), "folder"], "run2 is a str"),
        (lambda: [table(1), table(2)[["log2fc"]]], "run2 has no column `se_moderated`"),
        (lambda: [table(1), table(2, log2fc=np.nan)], "No gene of run2"),
        (lambda: {"shrunk": table(1), "b": table(2)}, "cannot be called"),
        (lambda: [table(1), table(2, prefix="q")], "no Entrez number or gene symbol"),
    ],
)
def test_bad_input_is_named(runs, message):
    with pytest.raises(arrayvar.InputError, match=message):
        arrayvar.combine_genes(runs())


def test_small_panels_with_no_change_are_hardly_ever_called_reversed():
    called = 0
    for seed in range(0, 200, 2):
        runs = [table(seed + n, 0 * CHANGE).sort_index().head(60) for n in (0, 1)]
        with pytest.warns(arrayvar.StudyWarning) as caught:
            arrayvar.combine_genes(runs)
        called += any("reversed" in str(warning.message) for warning in caught)
    assert called <= 1
