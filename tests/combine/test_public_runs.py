"""Combining real studies."""

import pandas as pd
import pytest

import arrayvar
from arrayvar.config.schema import section
from arrayvar.io.load import read_file

pytestmark = pytest.mark.filterwarnings("ignore::arrayvar.StudyWarning")


def t_against_b(spots, annotation):
    table = arrayvar.select_genes(arrayvar.pool_replicates(spots), test="T", reference="B")
    return table.join(pd.read_csv(annotation, sep="\t", dtype=str, index_col="feature"))


def test_t_cell_genes_lead_across_two_chips(real_data):
    golub, large = real_data / "golub/Golub_Train.rda", real_data / "large/all-b-t"
    lineage = read_file(golub, section("data")).arrays["T.B.cell"].str[0]
    sheet = lineage[lineage.isin(["B", "T"])].rename("group").rename_axis("sample").reset_index()
    sources = {
        "hu6800": arrayvar.read_arrays(sheet, matrix=golub, scale="linear"),
        "hgu95av2": arrayvar.read_arrays(large / "samples.tsv", matrix=large / "matrix.tsv.gz"),
    }
    runs = {
        chip: t_against_b(arrayvar.normalise_arrays(raw), real_data / f"genesets/{chip}-genes.tsv")
        for chip, raw in sources.items()
    }
    # The table has no gene for this probe set, which its maker describes as T3-delta.
    runs["hu6800"].loc["X03934_at", ["symbol", "entrez"]] = ["CD3D", "915"]
    genes = arrayvar.combine_genes(runs)
    assert len(genes) > 3000
    best = genes.head(25).set_index("symbol")["log2fc"]
    assert "CD3D" in best.index[:3]
    assert best[["CD3D", "CD247"]].min() > 2
    assert best.filter(like="HLA-D").max() < -1

    runs["hu6800"]["log2fc"] *= -1
    with pytest.warns(arrayvar.StudyWarning, match="hu6800.* opposite ways"):
        arrayvar.combine_genes(runs)


def test_maqc_sites_combine_whatever_their_scales(real_data):
    data = read_file(real_data / "maqc/MAQC.AG1.rda", section("data"))
    values = pd.DataFrame(data.layers["values"].T, data.features["feature"], data.arrays.index)

    def site(number, factor=1.0):
        own = factor * values.filter(regex=f"AG1_{number}_[AB]")
        return arrayvar.select_genes(own, [name[6] for name in own], test="B", reference="A")

    sites = [site(number) for number in (1, 2, 3)]
    in_all = set.intersection(*(set(table.index[table["selected"]]) for table in sites))
    plain, stretched = (
        set(genes.index[genes["selected"]])
        for genes in map(arrayvar.combine_genes, (sites, [*sites[:2], site(3, 1.75)]))
    )
    assert len(plain ^ stretched) < 0.05 * len(plain)
    assert len(stretched) >= 0.8 * len(in_all)


def test_the_bundled_batches(real_data, study_run):
    results = arrayvar.open_results(study_run("leukaemia-batches"))
    genes = results.genes("aml_vs_all")
    assert {"CST3", "CFD", "MPO", "CD79B"} <= set(genes["symbol"].head(20))
    assert "The runs agree" in " ".join(results.findings)
