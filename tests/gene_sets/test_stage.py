import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from support.runs import small_study
from support.stages import run_stages

from arrayvar.storage.store import read_table

QUICK = {"variance": {"methods": ["spline"]}, "normalise": {"method": "none"}}
ODD = "<script>=1+$x$"


def annotated_study(folder, **config):
    """Genes S0 to S199 have two features each, and S0 to S9 are higher in group b."""
    data = {"matrix": "matrix.tsv", "annotation": "genes.tsv"}
    path = small_study(folder, "aaaabbbb", data=data, **QUICK, **config)
    rows = [f"g{n}\tS{n // 2}\t{1000 + n // 2}\n" for n in range(400)]
    (folder / "genes.tsv").write_text("".join(["feature\tsymbol\tentrez\n", *rows]))
    return path


def write_sets(path, sets):
    path.write_text("".join("\t".join([name, "", *genes]) + "\n" for name, genes in sets.items()))


def test_sets_are_matched_tested_and_reported(tmp_path):
    files = ["symbols.gmt", "entrez.gmt", "features.gmt", "other.gmt"]
    contrasts = [
        {"name": "up", "test": "b", "reference": "a"},
        {"name": "down", "test": "a", "reference": "b"},
    ]
    config = annotated_study(tmp_path, gene_sets={"files": files}, contrasts=contrasts)
    null = {f"null {k}": [f"S{n}" for n in range(k, k + 10)] for k in range(10, 100, 10)}
    changed = [f"S{n}" for n in range(10)]
    write_sets(tmp_path / files[0], {ODD: [*changed, "absent"], "small": changed[:4], **null})
    write_sets(tmp_path / files[1], {"007": [str(1000 + n) for n in range(10)]})
    write_sets(tmp_path / files[2], {"NA": [f"g{n}" for n in range(20)]})
    write_sets(tmp_path / files[3], {"yeast": ["YAL001C"]})
    run_stages(config, out := tmp_path / "out")

    for direction in ("up", "down"):
        table = read_table(out / f"gene_sets/{direction}.tsv", ("set",)).set_index("set")
        assert list(table.columns[:5]) == ["size", "direction", "p", "q", "leading_genes"]
        found = table[table["q"] < 0.05]
        assert found["size"].to_dict() == {ODD: 10, "007": 10, "NA": 20}
        assert set(found["direction"]) == set(found["direction_self_contained"]) == {direction}
        assert found["mean_log2fc"].abs().between(2.7, 3.3).all()
        # The same genes, but only the first file has enough sets to moderate the main test.
        same = found["p_self_contained"]
        assert same[ODD] == pytest.approx(same["007"], rel=1e-9)
        assert sorted(found.loc["007", "leading_genes"].split(", ")) == changed
        assert len(table) == 12
        assert table["p"].is_monotonic_increasing
    page = (out / "report.html").read_text()
    assert "Of its 101 genes, 100 matched by symbol" in page
    assert "None of the 1 gene in other.gmt matches" in page
    assert ODD not in page
    assert (out / "figures/results/sets-up.pdf").exists()


@pytest.fixture(scope="module")
def b_against_t(real_data, tmp_path_factory):
    folder, sets = tmp_path_factory.mktemp("all-b-t"), real_data / "genesets"
    study = real_data / "large/all-b-t"
    config = {
        **QUICK,
        "samples": str(study / "samples.tsv"),
        "data": {
            "matrix": str(study / "matrix.tsv.gz"),
            "annotation": str(sets / "hgu95av2-genes.tsv"),
        },
        "contrasts": [{"name": "t", "test": "T", "reference": "B"}],
        "gene_sets": {
            "files": [str(sets / "go-bp.symbols.gmt.gz"), str(sets / "h.all.v7.0.symbols.gmt")]
        },
    }
    tables = {}
    for moderated in True, False:
        config["gene_sets"]["moderated"] = moderated
        (folder / "config.yaml").write_text(yaml.safe_dump(config))
        run_stages(folder / "config.yaml", folder / str(moderated), "gene_sets")
        tables[moderated] = read_table(folder / f"{moderated}/gene_sets/t.tsv").set_index("set")
    return tables


@pytest.mark.xdist_group("all-b-t")
def test_t_and_b_cell_processes_lead_in_opposite_directions(b_against_t):
    found = b_against_t[True].query("q < 0.05")
    up, down = (found.index[found["direction"] == side] for side in ("up", "down"))
    assert "T cell" in up[0]
    assert "MHC class II" in down[0] or "MHC protein" in down[0]
    assert down.str.contains("B cell").any()
    assert not up.str.contains("B cell").any()


@pytest.mark.xdist_group("all-b-t")
@pytest.mark.parametrize(("ours", "peer"), [("p", "camera"), ("p_self_contained", "fry")])
def test_a_whole_run_is_close_to_limma(b_against_t, ours, peer):
    path = Path(__file__).parents[1] / "reference/gene_sets_public.tsv"
    limma = pd.read_csv(path, sep="\t", comment="#", index_col="set")
    table = b_against_t[False].loc[limma.index]
    assert table["size"].tolist() == limma["size"].tolist()
    # The moderation differs, and limma makes no allowance for the groups' variances.
    np.testing.assert_allclose(np.log(table[ours]), np.log(limma[peer]), rtol=0.05, atol=0.01)


def test_one_row_a_gene_and_the_ranked_list(tmp_path):
    contrasts = [{"name": "c", "test": "b", "reference": "a"}]
    config = annotated_study(tmp_path, exports={"one_row_per_gene": True}, contrasts=contrasts)
    run_stages(config, out := tmp_path / "out", "exports")
    given = pd.read_csv(tmp_path / "matrix.tsv", sep="\t", index_col=0)
    brightest = given.mean(axis=1).groupby([f"S{n // 2}" for n in range(400)]).idxmax()

    genes = read_table(out / "genes/c.tsv").set_index("gene")
    assert genes["feature"].to_dict() == brightest.to_dict()
    assert genes["rank"].tolist() == list(range(1, 201))
    assert set(genes["features"]) == {2}
    assert {f"S{n}" for n in range(10)} <= set(genes.index[genes["selected"]])
    assert genes["selected"].sum() < 14
    assert genes["q_moderated"].min() <= 200 * genes["p_moderated"].min() * (1 + 1e-9)
    worst = genes.loc[genes["p_moderated"].nsmallest(10).idxmax()]
    assert worst["q_moderated"] == pytest.approx(worst["p_moderated"] * 200 / 10)

    ranked = pd.read_csv(out / "ranked/c.rnk", sep="\t", header=None, index_col=0)[1]
    assert ranked.is_monotonic_decreasing
    assert set(ranked.index[:10]) == {f"S{n}" for n in range(10)}
    assert (np.sign(ranked) == np.sign(genes["log2fc"][ranked.index])).all()

    matrix = read_table(out / "data/expression.tsv.gz").set_index("feature")
    assert matrix.pop("symbol")["g21"] == "S10"
    pd.testing.assert_frame_equal(matrix, given, rtol=1e-6, check_index_type=False)
    assert json.loads((out / "data/exports.json").read_text())["adjusted"] is None

    annotated_study(tmp_path, contrasts=contrasts)
    run_stages(config, out, "exports")
    assert not (out / "genes").exists()
