"""Working in the page: lists, filters, saved rows, the plot of the arrays and forest plots."""

import io
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support.pages import column, paste, saved, saved_table
from support.stages import run_stages

from arrayvar.report.gene_data import pack_genes, with_genes
from arrayvar.report.gene_list import gene_list_of
from arrayvar.report.gene_table import gene_parts
from arrayvar.report.page import GENE_DATA, Section, render
from arrayvar.select.summary import ContrastSummary
from arrayvar.storage.store import load_arrays, read_json
from arrayvar.storage.tables import read_genes

ODD = ["@x", "=SUM(A1)", "SEPT2", "007", "NA", 'a, "b" c', "</script>", "_x000D_", "Zürich-1"]
GROUPS = ["wt", "`ko`", "gene dose"]
SHEET = {
    "group": GROUPS * 4,
    "site": list("nnnnnnssssss"),
    "age": [31.5, 40, 22, None, 65, 58, 47, 29, 36, 71, 50, 44],
    "note": [f"tube {number}" for number in range(12)],
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Three groups in turn. The first features have odd names, and some have numbers for names."""
    folder, rng = tmp_path_factory.mktemp("working"), np.random.default_rng(3)
    values = rng.uniform(6, 13, (500, 1)) + rng.normal(0, 0.3, (500, 12))
    values[:120, 1::3] += rng.normal(0, 1.2, (120, 1))
    values[60:180, 2::3] += rng.normal(0, 1.2, (120, 1))
    values[:, 6:] += rng.normal(0, 0.2, (500, 1))
    values[30, 4] = np.nan
    values[499, 1::3] += 4
    features = [*ODD, *(f"p{n}" for n in range(len(ODD), 497)), "1020", "77777", "AFFX-BioB-5_at"]
    symbols = [f"SYM{n}" for n in range(500)]
    symbols[21:24] = ["SYM20", "HLA-A /// HLA-B", ""]
    features[42] = "NM_020659.2"
    samples = [f"s{number}" for number in range(12)]
    matrix = pd.DataFrame(values, columns=samples)
    matrix.insert(0, "feature", features)
    matrix.to_csv(folder / "matrix.tsv", sep="\t", index=False)
    annotation = {"feature": features, "symbol": symbols, "entrez": 1000 + np.arange(500)}
    annotation |= {"title": "a gene", "locus_tag": [f"AT1G{n:05}" for n in range(500)]}
    (folder / "loci.gmt").write_text("\t".join(["BY_LOCUS", "", *annotation["locus_tag"][200:290]]))
    pd.DataFrame(annotation).to_csv(folder / "genes.tsv", sep="\t", index=False)
    pd.DataFrame({"sample": samples, **SHEET}).to_csv(folder / "samples.tsv", sep="\t", index=False)
    sets = {"FIRST_`SET`": [*symbols[30:50], "ABSENT"], "OTHER": symbols[300:330]}
    lines = ["\t".join([name, "", *members]) for name, members in sets.items()]
    (folder / "sets.gmt").write_text("\n".join(lines))
    config = {
        "samples": "samples.tsv",
        "data": {"matrix": "matrix.tsv", "annotation": "genes.tsv"},
        "variance": {"methods": ["spline"]},
        "gene_sets": {"files": ["sets.gmt", "loci.gmt"]},
        "contrasts": [
            {"name": name, "test": test, "reference": "wt"}
            for name, test in zip(("ko", "dose"), GROUPS[1:], strict=True)
        ],
    }
    (folder / "config.yaml").write_text(json.dumps(config))
    run_stages(folder / "config.yaml", folder / "out")
    return folder / "out"


def on_disk(run, stem):
    genes = read_genes(run / "selection" / f"{stem}.tsv", not_text=["control"])
    headline = read_json(run / "selection" / "summary.json")["headline"]
    return genes.assign(q=genes[f"q_{headline}"], p=genes[f"p_{headline}"])


def test_a_pasted_list_is_found_by_any_name_and_the_rest_are_named(run, open_report):
    page = open_report(run)
    unknown = ["__proto__", "<b>x</b>", "2-Sep", "SYM"]
    paste(page, "\r\n".join([*ODD, "sym20, 'SYM40';hla-b", "SYM41 nm_020659\tSYM41", "", *unknown]))
    wanted = {*ODD, "p20", "p21", "p22", "p40", "p41", "NM_020659.2"}
    for stem in ("ko", "dose"):
        table, ranked = page.locator(f"[data-stem={stem}]"), on_disk(run, stem)["feature"]
        assert column(table, "Identifier") == ranked[ranked.isin(wanted)].tolist()
    assert "14 of 18 names, in 15 rows" in page.locator(".found").text_content()
    assert page.locator(".missing").text_content() == f"Not found: {', '.join(unknown)}"
    assert "turned into a date" in page.locator(".found").text_content()
    page.get_by_role("button", name="Clear").click()
    assert "15 of 500 rows" in table.locator(".count").text_content()
    assert not page.locator(".heat-map:visible, .highlights:visible, .missing").count()


def test_the_numbers_of_a_list_are_all_of_one_kind(run, open_report):
    page = open_report(run)
    table = page.locator("[data-stem=ko]")
    paste(page, "1020 1030 1031 77777")
    assert set(column(table, "Identifier")) == {"p20", "p30", "p31"}
    assert "read as Entrez numbers" in page.locator(".found").text_content()
    paste(page, "1020 77777")
    assert set(column(table, "Identifier")) == {"1020", "77777"}


_PIXELS = "c => [c.width, [...c.getContext('2d').getImageData(0, 0, c.width, c.height).data]]"


def pixels(canvas):
    width, flat = canvas.evaluate(_PIXELS)
    return np.reshape(flat, (-1, width, 4))


def test_the_heat_map_has_each_value_beside_its_name_and_under_its_sample(run, open_report):
    page = open_report(run)
    paste(page, "SYM30 SYM31 SYM90 SYM400")
    table = page.locator("[data-stem=ko]")
    assert table.locator(".map .gene").all_text_contents() == column(table, "Symbol")
    boxes = [table.locator(part).bounding_box() for part in (".rows", ".cells")]
    assert [boxes[0][side] for side in ("y", "height")] == [boxes[1]["y"], boxes[1]["height"]]
    samples = table.locator(".columns span").all_text_contents()
    values = load_arrays(run / "data" / "aggregated.h5ad").to_df()
    values = values.loc[samples, column(table, "Identifier")]
    z = ((values - values.mean()) / values.std()).T.to_numpy()
    cells, clear = pixels(table.locator(".cells")), np.abs(z) > 0.1
    assert (np.sign(cells[..., 0] - cells[..., 2]) == np.sign(z))[clear].all()
    assert cells[np.isnan(z)].tolist() == [[217, 221, 225, 255]]
    assert [SHEET["group"][int(sample[1:])] for sample in samples] == list(np.repeat(GROUPS, 4))


def test_the_volcano_picks_out_the_list_and_the_keys_step_through_it(run, open_report):
    page, genes = open_report(run), on_disk(run, "ko")
    gene = genes[genes["selected"] & (genes["log2fc"] < 0)].iloc[12]
    paste(page, gene["feature"])
    figure = page.locator("#figure-volcano-ko")
    marks = json.loads(figure.locator("script").text_content())
    cloud = next(each for each in marks if each["kind"] == "cloud")
    left, top, right, bottom = np.divide(cloud["panel"], 10_000)
    x = np.interp(gene["log2fc"], cloud["x"][1:], [left, right])
    y = np.interp(-np.log10(gene["p"]), cloud["y"][1:], [bottom, top])
    read = """(c, [x, y]) =>
        [...c.getContext('2d').getImageData(x * c.width, y * c.height, 1, 1).data]"""
    assert figure.locator("canvas").evaluate(read, [x, y]) == [0x21, 0x66, 0xAC, 255]
    figure.locator(".picture").focus()
    for key in ("ArrowRight", "Enter"):
        page.keyboard.press(key)
    assert gene["feature"] in page.locator("#gene").text_content()


def test_a_gene_sets_row_shows_its_members_in_its_contrast(run, open_report):
    page = open_report(run)
    page.locator("[data-sets]").last.get_by_role("button", name="FIRST `SET`").press("Enter")
    assert "FIRST `SET`: found 20 of 21" in page.locator(".found").text_content()
    assert page.locator(".missing").text_content() == "Not found: ABSENT"
    assert 0 <= page.locator("#figure-volcano-dose").bounding_box()["y"] < 500
    rows = saved_table(page, page.locator("[data-stem=dose]"))
    assert set(rows["symbol"]) == {f"SYM{number}" for number in range(30, 50)}
    page.locator("[data-sets]").first.get_by_role("button", name="BY LOCUS").click()
    rows = saved_table(page, page.locator("[data-stem=ko]"))
    assert set(rows["symbol"]) == {f"SYM{number}" for number in range(200, 290)}


def test_filtered_rows_are_saved_as_the_table_on_disk_has_them(run, open_report):
    page, genes = open_report(run), on_disk(run, "ko")
    table = page.locator("[data-stem=ko]")
    table.get_by_label("FDR below").fill("0.05")
    assert f"of {genes['selected'].sum()} rows. Left out: 1 control" in table.text_content()
    assert not table.locator(".caveat").is_visible()
    # Each limit lies just beside a gene's own value, which rounding would carry across.
    lower = genes[(genes["log2fc"] < 0) & genes["selected"]]
    fdr, least = lower["q"].nlargest(3).min() * 1.00001, lower["log2fc"].abs().nsmallest(9).max()
    table.get_by_label("FDR below").fill(str(fdr))
    table.get_by_label("at least").fill(str(least + 1e-5))
    table.get_by_label("Direction").select_option(label="lower in `ko`")
    assert "select.min_fold_change" in table.locator(".caveat:visible").text_content()
    wanted = lower[(lower["q"] < fdr) & (lower["log2fc"] < -least)].reset_index()
    rows = saved_table(page, table)
    assert 15 < len(rows) == len(wanted) < len(lower)
    assert rows["feature"].str.removeprefix("'").tolist() == wanted["feature"].tolist()
    for name in rows.columns.drop(["feature", "symbol", "entrez", "title", "locus_tag"]):
        rounded = re.search("lower|upper|shrunk|intensity", name)
        limits = {"atol": 0.0051} if rounded else {"rtol": 5e-4}
        np.testing.assert_allclose(rows[name].astype(float), wanted[name].astype(float), **limits)
    assert {"log2fc", "ci_lower", "rank", "selected"} < set(rows.columns)
    table.get_by_label("FDR below").fill("5")
    assert "The FDR is not applied" in table.locator(".count").text_content()


def test_odd_names_are_safe_in_the_text_the_clipboard_and_the_workbook(run, open_report):
    page = open_report(run)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    paste(page, "\n".join(ODD))
    table = page.locator("[data-stem=ko]")
    assert set(saved_table(page, table)["feature"]) == {"'=SUM(A1)", "'@x", *ODD[2:]}
    text = saved(page, table, "Save as text").decode("utf-8-sig")
    table.get_by_role("button", name="Copy 9 rows").click()
    table.get_by_text("Copied 9 rows").wait_for()
    assert page.evaluate("navigator.clipboard.readText()") == text
    book = openpyxl.load_workbook(io.BytesIO(saved(page, table, "Save for Excel")))
    cells = {each[0].value: each[1:] for each in book.active.columns}
    names = [openpyxl.utils.escape.unescape(cell.value) for cell in cells["feature"]]
    assert names == column(table, "Identifier")
    assert {cell.data_type for cell in cells["feature"]} == {"s"}
    changes = on_disk(run, "ko").set_index("feature")["log2fc"][names]
    np.testing.assert_allclose([cell.value for cell in cells["log2fc"]], changes, rtol=1e-5)


def test_the_arrays_take_any_columns_colours_on_any_components(run, open_report):
    page = open_report(run)
    figure = page.locator("#figure-components")
    assert set(SHEET) <= set(figure.get_by_label("Colour by").locator("option").all_inner_texts())
    figure.get_by_label("Colour by").select_option(label="site")
    figure.get_by_label("Across").select_option(label="Component 3")
    dots = figure.locator(".array").evaluate_all(
        "all => all.map(dot => [dot.getAttribute('fill'), dot.getBoundingClientRect()])"
    )
    assert pd.factorize(np.array([fill for fill, _ in dots]))[0].tolist() == [0] * 6 + [1] * 6
    data = load_arrays(run / "data" / "normalised.h5ad")
    values = data.to_df().loc[:, ~data.var["control"]].dropna(axis=1)
    scores, sizes, _ = np.linalg.svd(values - values.mean(), full_matrices=False)
    for side, component in (("x", 2), ("y", 1)):
        places = [box[side] for _, box in dots]
        assert abs(np.corrcoef(places, scores[:, component])[0, 1]) > 0.995
    share = re.search(r"Component 3 \((\d+)%", figure.text_content())[1]
    assert int(share) == pytest.approx(100 * sizes[2] ** 2 / sum(sizes**2), abs=0.6)
    figure.get_by_label("Colour by").select_option(label="age")
    assert re.search("age: 22.*71.*not given", figure.locator(".key").text_content())
    figure.locator(".live .picture").press("ArrowRight")
    assert figure.locator(".live .tip").text_content() == "s0 · 31.5"


def estimates(page):
    """The forest plots' lines: each label with its estimate and interval."""
    lines = (text.split(": ") for text in page.locator(".estimate title").all_text_contents())
    return {label: [float(n) for n in re.findall(r"-?[\d.]+", text)] for label, text in lines}


def test_a_gene_is_shown_across_the_contrasts(run, open_report):
    page = open_report(run)
    paste(page, "SYM90")
    page.locator("[data-stem=dose] tbody button").click()
    for stem, shown in estimates(page).items():
        gene = on_disk(run, stem).set_index("symbol").loc["SYM90"]
        assert shown == pytest.approx(gene[["log2fc", "ci_lower", "ci_upper"]].tolist(), abs=0.006)
    assert list(estimates(page)) == ["ko", "dose"]


def test_backticks_in_names_stay_text(run, open_report):
    page = open_report(run)
    assert "higher in `ko`" in page.locator(".findings").first.text_content()
    assert not {"ko", "SET"} & set(page.locator("code").all_text_contents())


def combined(name, features):
    change = np.linspace(2, -1, len(features))
    table = pd.DataFrame({"feature": features, "symbol": [each.upper() for each in features]})
    table = table.assign(log2fc=change, ci_lower=change - 0.5, ci_upper=change + 0.5, runs=2)
    table = table.assign(log2fc_shrunk=change / 2, shrunk_lower=0.1, shrunk_upper=1.6)
    table = table.assign(p=1e-4, q=0.01, selected=True, entrez=None)
    table = table.assign(
        log2fc_x=change, se_x=0.5, log2fc_y=3.0, se_y=1, log2fc_z=np.nan, se_z=np.nan
    )
    contrast = ContrastSummary(name, name, "b", "a", len(table), {}, 0, 0)
    return gene_list_of(table, contrast, {"x": 1.0, "y": 2.0, "z": 1.0})


def test_combined_runs_need_no_arrays_and_may_have_different_genes(tmp_path, open_report):
    lists = [combined("one", list("abc")), combined("two", list("dcb"))]
    page = render("", "", [], [], [Section("genes", "Genes", gene_parts(lists, [], ["", ""]))])
    (tmp_path / "report.html").write_text(with_genes(page, lists))
    page = open_report(tmp_path)
    table = page.locator("[data-stem=two]")
    assert column(table, "Symbol") == list("DCB") and column(table, "Runs") == ["2"] * 3
    assert column(table, "Shrunken (95% interval)")[0].split() == ["1.00", "(0.10", "to", "1.60)"]
    paste(page, "d")
    assert page.locator("[data-stem=one] .count").text_content().startswith("No row")
    assert table.locator(".columns span").all_text_contents() == list("xyz")
    table.locator(".map .gene").click()
    shown = estimates(page)
    assert [shown[run] for run in "xyz"] == [[2, 1.02, 2.98], [1.5, 0.52, 2.48], []]
    assert (shown["Combined"], shown["Shrunken"]) == ([2, 1.5, 2.5], [1, 0.1, 1.6])
    assert "y by 2.00" in page.locator("#gene").text_content()
    assert saved_table(page, table)[["feature", "q", "runs"]].values.tolist() == [["d", 0.01, 2]]


def test_a_page_that_holds_part_of_the_table_says_so(tmp_path, open_report):
    lists = [combined("one", [f"g{number}" for number in range(2000)])]
    page = render("", "", [], [], [Section("genes", "Genes", gene_parts(lists, [], [""]))])
    genes = GENE_DATA.format(pack_genes(lists, None, 20_000))
    (tmp_path / "report.html").write_text(page.replace(GENE_DATA.format("null"), genes))
    page = open_report(tmp_path)
    table = page.locator("[data-stem=one]")
    held = len(saved_table(page, table))
    for part in (".count", ".done"):
        assert f"only the best {held} of 2,000" in table.locator(part).text_content()
    paste(page, "g0 g1999")
    assert page.locator(".missing").text_content().startswith(f"Not among the best {held} rows")
