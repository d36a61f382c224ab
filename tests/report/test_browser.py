"""The page in a browser, by pointer and by keyboard."""

import numpy as np
import pytest
from support.pages import column

from arrayvar.storage.store import load_arrays, read_json, read_table


def leukaemia_genes(run):
    return read_table(run / "selection" / "aml_vs_all.tsv", ("symbol",)).fillna({"symbol": ""})


def place_on(figure, marks, number):
    """Where a mark is within its picture, in pixels."""
    box = figure.locator(".picture").bounding_box()
    x, y = (marks[axis][number] if marks[axis] else None for axis in "xy")
    x, y = x or marks["panel"][0] + 100, y or marks["panel"][1] + 100
    return {"x": x * box["width"] / 10_000, "y": y * box["height"] / 10_000}


def marks_of(run, gallery, name):
    index = read_json(run / "figures" / gallery / "index.json")["figures"]
    return next(entry["marks"] for entry in index if entry["name"] == name)


@pytest.mark.parametrize("study", ["leukaemia", "simulated"])
def test_the_page_has_its_findings_and_every_figure(study, study_run, open_report):
    run = study_run(study)
    page = open_report(run)
    findings = read_json(run / "summary.json")["findings"]
    shown = page.locator(".findings span").all_text_contents()
    assert len(shown) == len(findings)
    assert all(any(f.replace("`", "").startswith(each) for f in findings) for each in shown)
    widths = page.locator("img").evaluate_all("images => images.map(i => i.naturalWidth)")
    assert len(widths) == len(list(run.glob("figures/*/*.pdf"))) > 10
    assert min(widths) > 500


def test_the_first_screen_names_genes_and_the_volcano_follows(leukaemia_run, open_report):
    page, genes = open_report(leukaemia_run), leukaemia_genes(leukaemia_run)
    for feature in genes["feature"][:3]:
        assert page.locator(f".findings [data-gene='{feature}']").bounding_box()["y"] < 880
    assert "ZYX" in page.locator(".findings .higher").text_content()
    volcano = page.locator("#figure-volcano-aml_vs_all").bounding_box()
    assert volcano["y"] + volcano["height"] < 1800
    sections = page.locator("section").evaluate_all("all => all.map(each => each.id)")
    assert sections[:3] == ["genes", "gene-sets", "quality"]
    assert not page.locator("#variance img").first.is_visible()
    page.locator("nav a[href='#variance']").click()
    assert page.locator("#variance img").first.is_visible()


def test_search_and_sort_reach_every_gene(leukaemia_run, open_report):
    genes = leukaemia_genes(leukaemia_run)
    table = open_report(leukaemia_run).locator("#genes .table").first
    assert column(table, "Identifier") == genes["feature"][:15].tolist()
    shown = np.array(column(table, "FDR"), float)
    np.testing.assert_allclose(shown, genes["q_weighted"][:15], rtol=0.05)
    worst = genes["feature"].iloc[-1]
    table.get_by_role("searchbox").fill(worst.lower())
    assert worst in column(table, "Identifier")
    table.get_by_role("searchbox").fill("cd2")
    assert column(table, "Symbol")[0] == "CD2" and len(column(table, "Symbol")) > 1
    table.get_by_role("searchbox").fill("no such gene")
    assert table.locator(".count").text_content() == "No row matches."
    table.get_by_role("searchbox").fill("")
    for end in (genes["log2fc"].min(), genes["log2fc"].max()):
        table.get_by_role("button", name="log2 fold change").click()
        assert float(column(table, "log2 fold change")[0]) == pytest.approx(end, abs=0.01)
    table.get_by_role("button", name="Show more").click()
    assert len(column(table, "Identifier")) == 115


def test_a_click_on_a_row_shows_the_genes_values_by_group(leukaemia_run, open_report):
    page, genes = open_report(leukaemia_run), leukaemia_genes(leukaemia_run)
    gene = genes[genes["symbol"] == "CD33"].iloc[0]
    page.locator("#genes [type=search]").fill("CD33")
    page.locator("#genes tbody tr").first.locator("td").last.click()
    assert page.locator("#gene h3").text_content() == gene["symbol"]
    data = load_arrays(leukaemia_run / "data" / "aggregated.h5ad")
    dots = dict(text.split(": ") for text in page.locator("#gene circle").all_text_contents())
    shown = np.array([dots[sample] for sample in data.obs_names], float)
    np.testing.assert_allclose(shown, data[:, gene["feature"]].X.ravel(), atol=0.03)
    assert page.locator("#gene .group").all_text_contents() == ["ALL", "AML"]


def test_points_open_their_genes_and_name_their_arrays(leukaemia_run, open_report):
    page, genes = open_report(leukaemia_run), leukaemia_genes(leukaemia_run)
    volcano = page.locator("#figure-volcano-aml_vs_all")
    named, _, cloud = marks_of(leukaemia_run, "results", "volcano-aml_vs_all")[:3]
    # The lowest fold change has no label, so the page must place it from its own data.
    gene = genes.loc[genes["log2fc"].idxmin()]
    assert gene["feature"] not in named["names"]
    left, top, right, bottom = cloud["panel"]
    x = np.interp(gene["log2fc"], cloud["x"][1:], [left, right])
    y = np.interp(-np.log10(gene["p_weighted"]), cloud["y"][1:], [bottom, top])
    volcano.locator(".picture").click(position=place_on(volcano, {"x": [x], "y": [y]}, 0))
    assert gene["feature"] in page.locator("#gene").text_content()
    heat_map = page.locator("#figure-heatmap-aml_vs_all")
    rows = marks_of(leukaemia_run, "results", "heatmap-aml_vs_all")[0]
    heat_map.locator(".picture").click(position=place_on(heat_map, rows, 7))
    assert rows["names"][7] in page.locator("#gene").text_content()
    page.keyboard.press("Escape")
    components = page.locator("#figure-components")
    arrays = marks_of(leukaemia_run, "quality", "components")[0]
    components.locator(".picture").hover(position=place_on(components, arrays, 30))
    assert components.locator(".tip").text_content() == arrays["names"][30]


def test_the_keyboard_reaches_genes_in_tables_and_figures(leukaemia_run, open_report):
    page, genes = open_report(leukaemia_run), leukaemia_genes(leukaemia_run)
    page.locator("#genes th button").last.focus()
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    assert genes["feature"][1] in page.locator("#gene").text_content()
    page.keyboard.press("Escape")
    assert not page.locator("#gene").is_visible()
    assert page.evaluate("document.activeElement.closest('tr').rowIndex") == 2
    page.locator("#figure-volcano-aml_vs_all .picture").focus()
    for key in ("ArrowRight", "Enter"):
        page.keyboard.press(key)
    assert genes["feature"][0] in page.locator("#gene").text_content()


@pytest.mark.parametrize("width", [360, 1200])
def test_nothing_is_cut_off(width, leukaemia_run, open_report):
    page = open_report(leukaemia_run)
    page.set_viewport_size({"width": width, "height": 900})
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    page.wait_for_function(
        "() => [document.documentElement, ...document.querySelectorAll('.scroll')]"
        ".every(box => box.scrollWidth <= box.clientWidth + 1)",
        timeout=20_000,
    )
    assert (page.locator("#genes .stacked").count() > 0) == (width < 1200)
    assert not [text for text in page.locator("th").all_text_contents() if "_" in text]


def test_hostile_names_stay_text(hostile_run, hostile_names, open_report):
    page = open_report(hostile_run)
    table = page.locator("#genes .table").first
    table.get_by_role("button", name="Show more").click()
    assert set(hostile_names) <= set(column(table, "Identifier"))
    assert hostile_names[0] in page.locator("h1").text_content()
    assert hostile_names[1] in column(page.locator("#quality details > .table").first, "Array")
    table.get_by_role("button", name=hostile_names[0], exact=True).click()
    assert page.locator("#gene h3").text_content() == hostile_names[0]
    assert page.locator("#gene circle").first.text_content().startswith(hostile_names[1])
    assert "data.annotation" in page.locator("#genes p code").all_text_contents()
    assert page.evaluate("window.injected") is None
