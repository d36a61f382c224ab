"""Small panels: their error rates, their replicate spots, and what their features are called."""

import numpy as np
import pandas as pd
import pytest
from support.cases import run_case

import arrayvar
from arrayvar.io.annotation.features import with_feature_noun
from arrayvar.io.reading import Reading
from arrayvar.simulate.panels import draw_changes, draw_lanes, draw_slides
from arrayvar.validate.arrays import replicate_cvs


def rates(draw, features, share, studies):
    """Give the mean false share and power when normalising on controls."""
    rng, found = np.random.default_rng(1), []
    for _ in range(studies):
        changes = draw_changes(features, share, share > 0.5, rng)
        spots = arrayvar.normalise_arrays(draw(changes, rng), scale="linear", references=["ref*"])
        genes = arrayvar.select_genes(arrayvar.pool_replicates(spots), test="b", reference="a")
        true = genes["selected"][[f"f{n}" for n in np.flatnonzero(changes)]]
        listed = genes["selected"].sum()
        found.append([(listed - true.sum()) / max(listed, 1), true.mean()])
    return np.mean(found, axis=0)


@pytest.mark.filterwarnings("ignore::arrayvar.StudyWarning")
@pytest.mark.parametrize(
    ("draw", "features", "share", "studies", "power"),
    [
        (draw_slides, 30, 0.1, 100, 0.8),
        (draw_lanes, 100, 0.1, 40, 0.55),
        (draw_slides, 800, 0.1, 8, 0.85),
        (draw_slides, 100, 0.7, 8, 0.95),
    ],
)
def test_false_share_and_power(draw, features, share, studies, power):
    false, found = rates(draw, features, share, studies)
    assert false <= 0.07
    assert found >= power


@pytest.mark.filterwarnings("ignore::arrayvar.StudyWarning")
def test_low_counts_do_not_hide_how_much_bright_genes_differ_in_variance():
    rng, prior_df = np.random.default_rng(2), []
    for _ in range(6):
        spots = arrayvar.normalise_arrays(draw_lanes(np.zeros(800), rng), scale="linear")
        genes = arrayvar.select_genes(arrayvar.pool_replicates(spots), test="b", reference="a")
        prior_df.append((genes["df_moderated"] - genes["df_t"]).median())
    # The genes are drawn with 6 degrees of freedom.
    assert np.mean(prior_df) == pytest.approx(6, abs=1.5)


def test_replicate_cvs_by_hand():
    values = [[90, 100, 110, 100, 300, 100, 100, 500, 7], [100, 100, 100, 50, np.nan, 9, 9, 9, 7]]
    gene = np.array([0, 0, 0, 1, 1, 2, 2, 2, -1])
    arrays, spots = replicate_cvs(np.log2(values), gene, ["x", "y"], [*"aaabbcccd"])
    assert [(each.spots, each.discordant) for each in arrays] == [(8, 3), (6, 0)]
    assert [each.cv for each in arrays] == pytest.approx([np.sqrt(2) / 2, 0])
    assert spots[0].feature == "c"
    folds = {spot.spot: 2**spot.difference for spot in spots}
    assert folds == pytest.approx({8: 5, 4: 1 / 3, 5: 3})


def test_thirty_proteins_reach_a_report_that_says_what_to_change(tmp_path):
    rng = np.random.default_rng(1)
    raw = draw_slides(draw_changes(30, 0.7, True, rng), rng)
    raw.X[4, 0] *= 30
    raw.to_df().T.set_axis(raw.var["feature"]).to_csv(tmp_path / "matrix.csv")
    raw.obs.rename_axis("sample").to_csv(tmp_path / "samples.csv")
    data = "{matrix: matrix.csv, controls: ['ref*'], feature_noun: protein}"
    (tmp_path / "config.yaml").write_text(f"samples: samples.csv\ndata: {data}")
    run = run_case(tmp_path, tmp_path / "out", until=("report",))
    page = (run.folder / "report.html").read_text("utf-8")
    assert any("overall level" in warning for warning in run.warnings)
    assert "Quantile normalisation of only 30 " in page
    assert "The CV of replicate spots is" in page
    assert "The most discordant spots" in page


@pytest.mark.parametrize(
    ("names", "setting", "noun"),
    [
        (["WVTVYYGVPVWKDAE", "QVATQLRKYFNNTTI"], "auto", "peptide"),
        (["Hs~Ref:NM_1.1~uORF:IOH1", "Hs~MGC:BC1.1~uORF:IOH2"], "auto", "protein"),
        (["P68431", "Q9Y6K9", "A0A024R161"], "auto", "protein"),
        (["AMA1", "MSP1", "Commercial Human IgG", "Commercial Human IgG"], "auto", "protein"),
        (["ACGTTGCAACGT", "TTGACCAGTAGC"], "auto", "gene"),
        (["TP53", "IGHG1", "IGHG1", *["Fc fragment of IgG receptor"] * 2, "IgM"], "auto", "gene"),
        # Accessions of ESTs in GenBank.
        (["R12345", "H54321", "N99887", "T40011"], "auto", "gene"),
        (["TP53", "ESR1"], "feature", "feature"),
    ],
)
def test_the_noun(names, setting, noun):
    reading = with_feature_noun(Reading("matrix", pd.DataFrame({"feature": names})), setting)
    assert reading.details["feature_noun"] == noun
    assert [each.value for each in reading.decisions] == [noun] * (noun != "gene")
