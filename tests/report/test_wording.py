"""Our word for a gene and our backticks, beside users' names that look like them."""

import re

import pytest
from support.pages import paste
from support.runs import small_study
from support.stages import run_stages

from arrayvar.report.figure import CaptionedFigure, new_figure
from arrayvar.report.page import Finding, NamedGenes, render
from arrayvar.report.wording import Wording
from arrayvar.storage.store import read_json


@pytest.mark.parametrize(
    ("ours", "expected"),
    [
        ("Genes: 3 genes, and a gene's mean.", "Antigens: 3 antigens, and an antigen's mean."),
        ("A gene (any gene).", "An antigen (any antigen)."),
        (
            "Of gene KO, 2 genes. Gene KO has no gene.",
            "Of gene KO, 2 antigens. Gene KO has no antigen.",
        ),
        ("A gene has two features. Few genes do.", "A gene has two features. Few antigens do."),
    ],
)
def test_our_word_is_replaced_and_the_users_is_not(ours, expected):
    wording = Wording("antigen", ["gene KO", "wt"])
    assert wording.reworded(ours) == wording.reworded(expected) == expected
    assert Wording(names=["gene KO"]).reworded(ours) == ours


@pytest.mark.parametrize(
    "text",
    [
        "Gene sets, a gene symbol and housekeeping genes",
        "genes/a.tsv, my/genes, genes.tsv, gene_sets, genewise, general and trans-gene",
        "The column `gene name`",
    ],
)
def test_terms_paths_and_code_stay(text):
    assert Wording("protein").reworded(text) == text


def test_a_name_that_is_our_word_is_taken_to_be_the_users():
    assert Wording("protein", ["gene"]).reworded("Higher in gene") == "Higher in gene"


def test_a_findings_text_keeps_its_names():
    finding = Finding(
        "Genes", "2 genes.", "genes", genes=[NamedGenes("Best genes", [("gene", "1")])]
    )
    assert finding.reworded(Wording("peptide")).text == "2 peptides. Best peptides: gene."


def test_a_figure_keeps_its_points_names_and_shortened_titles():
    figure = new_figure()
    axes = figure.subplots()
    axes.set(xlabel="Share of genes", title="By the gene …")
    name = axes.text(0, 0, "gene 7")
    drawn = CaptionedFigure("genes", "Genes", "A gene.", figure).reworded(Wording("protein"))
    assert (drawn.name, drawn.title, drawn.caption) == ("genes", "Proteins", "A protein.")
    assert axes.get_xlabel() == "Share of proteins"
    assert (axes.get_title(), name.get_text()) == ("By the gene …", "gene 7")


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("`ko` differs: set `a<b`.", "`ko` differs: set <code>a&lt;b</code>."),
        ("5` against 3`; see `fdr`.", "5` against 3`; see <code>fdr</code>."),
        ("The column ``ko``.", "The column <code>`ko`</code>."),
        ("An unlisted a`b`c.", "An unlisted a`b`c."),
    ],
)
def test_only_our_backticks_make_code(sentence, expected):
    page = render(
        "", "", [Finding("", sentence, "")], [sentence], [], Wording(names=["`ko`", "5`"])
    )
    assert page.count(expected) == 2


def test_a_study_of_proteins_speaks_of_no_genes_but_the_users(tmp_path, open_report):
    data = {"matrix": "matrix.tsv", "feature_noun": "protein"}
    sheet = {"group": ["wt"] * 3 + ["gene KO"] * 3}
    config = small_study(tmp_path, sheet=sheet, data=data, variance={"methods": ["spline"]})
    run_stages(config, tmp_path / "out")
    findings = " ".join(read_json(tmp_path / "out" / "summary.json")["findings"])
    figures = read_json(tmp_path / "out" / "figures" / "results" / "index.json")["figures"]
    page = open_report(tmp_path / "out")
    paste(page, "g0 g1")
    page.locator(".map .gene").first.click()
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    page.locator("pre, code").evaluate_all("all => all.forEach(each => each.remove())")
    for text in (findings, page.locator("body").inner_text()):
        assert "of 400 proteins" in text and "in gene KO" in text
    ours = " ".join([findings, text, *(figure["caption"] for figure in figures)])
    assert not re.findall(r".{0,40}\b[Gg]enes?\b(?! KO|[_/]| has several).{0,20}", ours)
