"""What the page knows of genes: their names, their values, their overlap and their size."""

import base64
import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from arrayvar.report.figures.heat_map import heat_map
from arrayvar.report.gene_data import pack_genes, packed
from arrayvar.report.gene_list import GeneList, memberships, pairwise_overlap, read_gene_list
from arrayvar.report.run_files import SampleValues
from arrayvar.report.sections.genes import SECTION
from arrayvar.select.summary import ContrastSummary


def gene_list(name, features, change, selected=None, **annotation):
    count = len(features)
    contrast = ContrastSummary(name, name, "b", "a", count, {}, 0, 0)
    p = np.linspace(1e-9, 1, count)
    chosen = np.arange(count) < (count if selected is None else selected)
    numbers = np.asarray(change, float), np.full(count, 8.0), p, p
    return GeneList(contrast, list(features), annotation, *numbers, chosen, np.zeros(count, bool))


def expression(values, features, references=(), **sheet):
    samples = pd.DataFrame(sheet, index=[f"s{n}" for n in range(len(values))])
    return SampleValues(np.asarray(values), samples, pd.Index(features), "cy3" in sheet, references)


def unpacked(column):
    stored = np.frombuffer(base64.b64decode(column["bytes"]), column["type"])
    return np.where(stored == column["missing"], np.nan, stored / column["unit"])


def test_genes_are_named_by_symbol_and_each_once():
    genes = gene_list("x", "pqrs", [1] * 4, symbol=["CD3D", "CD3D /// CD3G", "", "LCK"])
    assert [genes.label(row) for row in genes.best(genes.selected, 3)] == ["CD3D", "r", "LCK"]


def test_the_answer_names_the_best_genes_each_way_and_any_control_ahead_of_them():
    genes = gene_list("x", "cpqrs", [3, -1, 2, 1, 5], symbol=["BMP2", "P", "Q", "R", "S"])
    counts = {"selected": {"moderated": 3}, "up": 2, "down": 1, "tested": 4}
    genes = replace(
        genes,
        contrast=replace(genes.contrast, **counts, controls_tested=1, controls_selected=1),
        selected=np.array([0, 1, 1, 1, 0], bool),
        controls=np.arange(5) == 0,
    )
    summary = SimpleNamespace(headline="moderated", fdr=0.05, min_fold_change=1)
    (finding,) = SECTION.findings(SimpleNamespace(selection=summary, gene_lists=[genes]))
    assert finding.text == (
        "x: the moderated test selects 3 of 4 genes at a false discovery rate of 5%: 2 higher in b "
        "and 1 lower in b. Counted apart, 1 of 1 control would pass too. Higher in b: Q, R. Lower "
        "in b: P. Controls ahead of every gene: BMP2."
    )


def test_an_f_test_is_shown_by_the_range_of_its_group_means(tmp_path):
    columns = {
        **{"feature": ["007", "NA"], "name": ["007", "NA"], "mean_age": 90, "title": ["one", ""]},
        **{"log2fc": np.nan, "mean_intensity": 20.0, "p_z": [0.01, 0.5], "q_z": [0.02, 0.5]},
        **{"selected": [True, False], "mean_a": [5, 7], "mean_b": [8, 6.5], "mean_c": [6, None]},
    }
    pd.DataFrame(columns).to_csv(tmp_path / "any.tsv", sep="\t", index=False)
    contrast = ContrastSummary("any", "any", "group", None, 2, {}, 0, 0, numerator_df=2)
    genes = read_gene_list(tmp_path / "any.tsv", contrast, "z")
    assert genes.change.tolist() == [3, 0.5] and genes.q.tolist() == [0.02, 0.5]
    assert genes.features == ["007", "NA"] and genes.selected.tolist() == [True, False]
    assert list(genes.annotation) == ["title", "mean_age"]


def test_overlap_counts_selected_genes_and_their_directions():
    first = gene_list("first", "abcdef", [1, 1, -1, 1, 1, 1], selected=4)
    second = gene_list("second", "cbaefd", [-1, -1, 1, 1, 1, 1], selected=5)
    assert memberships([first, second]) == [((0, 1), 3), ((1,), 2), ((0,), 1)]
    assert pairwise_overlap([first, second]).iloc[0].tolist() == ["first", "second", 1, 2, 3, 2, 1]


@pytest.mark.parametrize(
    ("cy5", "cy3", "groups", "signs", "within"),
    [
        ("wkwk", "kwkw", ["k / w"] * 4, [-1, 1, -1, 1], True),
        ("arbr", "rarb", ["a / r", "a / r", "b / r", "b / r"], [1, -1, 1, -1], False),
    ],
)
def test_dye_swaps_are_turned_to_put_the_reference_underneath(cy5, cy3, groups, signs, within):
    found = expression(np.ones((4, 1)), ["g"], ["w"], cy5=list(cy5), cy3=list(cy3))
    assert (found.groups, found.signs.tolist()) == (groups, signs)
    assert found.changes_within_arrays == within


def test_the_heat_map_has_each_value_under_its_sample_and_beside_its_gene():
    values = np.random.default_rng(1).normal(8, 1, (6, 5))
    data = expression(values, list("edcba"), group=list("ababab"))
    (drawn,) = heat_map(gene_list("x", "abcde", [1] * 5, selected=4), data)
    rows, columns = drawn.marks
    assert sorted(rows.names) == list("abcd")
    bar, cells = (np.asarray(image.get_array(), float) for image in drawn.figure.axes[0].images[:2])
    table = pd.DataFrame(values, data.samples.index, data.features)
    above = (table > table.mean()).loc[columns.names, rows.names].T
    assert ((cells[..., 0] > cells[..., 2]) == above).all(axis=None)
    groups = data.samples["group"][columns.names]
    assert (pd.factorize(bar[0, :, 0])[0] == pd.factorize(groups)[0]).all()
    assert not heat_map(gene_list("x", "abcde", [1] * 5, selected=0), data)


def test_values_survive_packing_with_swaps_turned_and_gaps_kept():
    values = np.array([[1.0, -3.0], [-1.2, np.nan], [0.9, -2.5]])
    data = expression(values, ["g", "</script>"], ["w"], cy5=list("kwk"), cy3=list("wkw"))
    text = pack_genes([gene_list("x", ["</script>", "g"], [-2.754, 1])], data, 10_000)
    tables, plots = json.loads(text).values()
    assert "<" not in text and tables["features"] == ["</script>", "g"]
    assert unpacked(tables["contrasts"][0]["numbers"]["change"]) == pytest.approx([-2.754, 1])
    low, span, steps = (unpacked(plots[name]) for name in ("low", "span", "steps"))
    found = low + steps.reshape(2, 3).T * span
    np.testing.assert_allclose(found, [[-3, 1], [np.nan, 1.2], [-2.5, 0.9]], atol=0.003)


@pytest.mark.parametrize("numbers", [[0, 2.54], [0, 2.55], [-327.68, 327.66], [655.35], [-1, 400]])
def test_no_number_overflows_or_is_taken_for_missing(numbers):
    found = unpacked(packed(np.array([*numbers, np.nan, np.inf]), 100))
    np.testing.assert_allclose(found, [*numbers, np.nan, np.nan], rtol=1e-6)


def test_a_slope_places_the_samples_along_its_column():
    sheet = {"group": "all", "age": ["3", "1", "2"], "dose": ["0", "0.5", "4"]}
    data, genes = expression(np.ones((3, 1)), ["g"], **sheet), gene_list("x", ["g"], [1])
    slope = replace(genes, contrast=replace(genes.contrast, kind="slope", test="log2(dose + 1)"))
    along = [json.loads(pack_genes([g], data, 10_000))["plots"]["along"] for g in (genes, slope)]
    assert along == [None, {"name": "dose", "numbers": [0, 0.5, 4]}]
    gentle = replace(slope, change=np.array([-0.001234]))
    assert json.loads(pack_genes([gentle], data, 10_000))["tables"]["contrasts"][0]["decimals"] == 5


@pytest.mark.parametrize("room", [60_000, 250_000])
def test_a_large_study_keeps_the_best_genes_of_every_contrast_within_its_room(room):
    features = [f"probe_{number}" for number in range(4000)]
    names = {"symbol": features, "description": ["a long description of a gene"] * 4000}
    lists = [gene_list(n, features[::s], np.ones(4000), **names) for n, s in (("x", 1), ("y", -1))]
    data = expression(np.ones((100, 4000)), features, group=list("ab") * 50)
    text = pack_genes(lists, data, room)
    assert 0.9 * room < len(text) < room + 5000
    assert json.loads(text)["tables"]["features"][:2] == ["probe_0", "probe_3999"]
