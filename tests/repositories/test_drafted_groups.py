"""The groups, subjects and batches that `init` drafts."""

import re
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from support.cases import CASES, case_study, run_case
from support.repositories import init, lines, warned

from arrayvar.config.draft.groups import Evidence, Wishes, with_one_colour_groups
from arrayvar.config.draft.record import Draft
from arrayvar.config.draft.wording import short_labels, spelled_alike
from arrayvar.io.sheet.sample_sheet import read_sheet

EXPECTED = pd.read_csv(
    Path(__file__).with_name("expected_groups.tsv"), sep="\t", skiprows=4, keep_default_na=False
)
# Its regions leave few replicates, and its species alone would merge them.
MAY_BE_BLANK = "geo/series/GSE7540.soft.gz"


def sheet_in(folder):
    return pd.read_csv(folder / "samples.tsv", sep="\t", dtype=str, keep_default_na=False)


def partition(labels):
    return list(pd.factorize(pd.Series(list(labels)))[0])


def titles_of(pattern):
    """Expand a pattern such as `{wt|ko} rep {1|2}`. The last choice runs fastest."""
    choices = [part.split("|") for part in re.split("[{}]", pattern)]
    return ["".join(parts) for parts in product(*choices)]


def drafted(titles, values=None, **columns):
    sheet = pd.DataFrame({"title": titles, **columns}, [f"GSM{n}" for n in range(len(titles))])
    draft = Draft()
    return with_one_colour_groups(sheet, Evidence(values), Wishes(), draft), draft


def arrays(subjects, correlation, genes=300):
    own, noise = np.random.default_rng(3).normal(size=(2, len(subjects), genes))
    return 8 + correlation**0.5 * own[partition(subjects)] + (1 - correlation) ** 0.5 * noise


def series(path, values, **fields):
    names = [f"GSM{n}" for n in range(len(values))]
    head = [[f"!Sample_{key.rstrip('_')}", *cells] for key, cells in fields.items()]
    table = [["ID_REF", *names], *([f"p{n}", *row] for n, row in enumerate(values.T.round(3)))]
    head += [["!Sample_data_processing", *["log2 RMA"] * len(names)]]
    path.write_text(
        lines(*head, ["!series_matrix_table_begin"], *table, ["!series_matrix_table_end"])
    )
    return path


@pytest.mark.parametrize("case", list(EXPECTED.itertuples()), ids=list(EXPECTED["file"]))
def test_real_series(real_data, tmp_path, case):
    output = init(tmp_path, real_data / case.file)
    sheet = sheet_in(tmp_path).rename(columns={"stated group": "stated"})
    if "cy3" in sheet:
        sheet["group"] = sheet["cy3"] + sheet["cy5"]
    if not case.pattern or case.file == MAY_BE_BLANK:
        assert not sheet["group"].any()
        return
    texts = sheet[case.columns]
    assert partition(sheet["group"]) == partition(str(re.findall(case.pattern, t)) for t in texts)
    if "pair" in sheet:
        subjects = [re.search(case.subjects, title)[0] for title in sheet["title"]]
        assert case.subjects
        assert partition(sheet["pair"]) == partition(subjects)
    if "GSE17183" in case.file:
        assert "`pair`" in output
        assert sheet["pair"].nunique() == 30
        contrasts = yaml.safe_load((tmp_path / "config.yaml").read_text())["contrasts"]
        assert len(contrasts) == 3
        assert all(c["test"].replace("under", "before") == c["reference"] for c in contrasts)


def test_the_peptide_study_is_paired(real_data, tmp_path):
    init(tmp_path, real_data / "slides/peptide")
    assert list(sheet_in(tmp_path)["pair"]) == list("11223344")


def test_a_factor_that_is_only_in_the_titles(tmp_path):
    init(tmp_path, CASES / "guess-misses-title-factor/series_matrix.txt")
    sheet = sheet_in(tmp_path)
    assert partition(sheet["group"]) == [0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3]
    assert "pair" not in sheet
    config = yaml.safe_load((tmp_path / "config.yaml").read_text())
    assert config["contrasts"][-1]["expression"] == (
        "('20 months_drug' - '20 months_control') - ('3 months_drug' - '3 months_control')"
    )
    assert "interaction" in run_case(tmp_path, tmp_path / "out").contrasts


def test_sex_comes_last_and_an_option_chooses_it(tmp_path):
    file = CASES / "guess-takes-sex/series_matrix.txt"
    output = init(tmp_path, file)
    assert "       4  tumour patient\n       4  healthy control\n" in output
    assert "--group Gender: M (4), F (4)" in output
    assert run_case(tmp_path, tmp_path / "out").contrasts[0].startswith("tumour_patient_vs_healthy")
    init(tmp_path / "both", file, "--group", "title_words", "--group", "gender")
    assert sheet_in(tmp_path / "both")["group"][0] == "tumour patient_M"
    assert "Did you mean `Gender`" in init(tmp_path / "no", file, "--group", "gendre", status=1)


@pytest.mark.parametrize(
    ("typed", "first"), [("\n", "tumour patient"), ("2\n", "M"), ("none\n", "")]
)
def test_a_terminal_chooses_the_groups(tmp_path, monkeypatch, typed, first):
    monkeypatch.setattr("arrayvar.cli.init._has_terminal", lambda: True)
    init(tmp_path, CASES / "guess-takes-sex/series_matrix.txt", typed=typed)
    assert sheet_in(tmp_path)["group"][0] == first


def test_semicolons_do_not_stay_in_labels(tmp_path):
    init(tmp_path, CASES / "pre-with-semicolon/series_matrix.txt")
    genes = run_case(tmp_path, tmp_path / "out").genes("Post_vs_Pre")
    assert (genes.loc[[f"p{n}" for n in range(5)], "log2fc"] > 0).all()


def test_subjects_are_found_under_any_heading(tmp_path):
    init(tmp_path, *(CASES / "subject-column-ignored").glob("*sv"))
    assert list(sheet_in(tmp_path)["pair"]) == list("11223344")
    genes = run_case(tmp_path, tmp_path / "out").genes("post_vs_pre")
    assert genes.loc[[f"g{n}" for n in range(8)], "selected"].all()


def test_individuals_numbered_in_each_genotype_are_not_pairs(tmp_path):
    case = CASES / "sdrf-individual-renumbered"
    assert "pair" not in read_sheet(case / "study.sdrf.txt")
    init(tmp_path, *case.glob("*.t*"))
    assert "pair" not in sheet_in(tmp_path)
    init(tmp_path / "told", *case.glob("*.t*"), "--pair", "individual")
    assert list(sheet_in(tmp_path / "told")["pair"]) == list("123123")


@pytest.mark.parametrize(
    ("individuals", "paired"),
    [("1 2 3 1 2 3", False), ("17 4 29 17 4 29", True), ("unknown " * 6, False)],
)
def test_an_sdrf_pairs_only_individuals_with_names_of_their_own(tmp_path, individuals, paired):
    header = ["Source Name", "Characteristics[individual]", "Assay Name", "Factor Value[diet]"]
    rows = ([f"s{n}", own, f"a{n}", "xy"[n // 3]] for n, own in enumerate(individuals.split()))
    (tmp_path / "a.sdrf.txt").write_text(lines(header, *rows))
    with warned():
        assert ("pair" in read_sheet(tmp_path / "a.sdrf.txt")) is paired


@pytest.mark.parametrize(
    ("pattern", "groups"),
    [
        ("MCF7_{E2|veh}_{12|48}hr_{1|2|3}", "E2_12hr, E2_48hr, veh_12hr, veh_48hr"),
        ("A549 {siControl|siRNA1|siRNA2} replicate {1|2}", "siControl, siRNA1, siRNA2"),
        ("liver Nrf2{+/+|-/-} {A|B|C}", "Nrf2+/+, Nrf2-/-"),
        ("{CD4|CD8} T cells {1|2|3}", "CD4, CD8"),
        ("ES cells {+|-}LIF rep {1|2|3}", "+LIF, -LIF"),
        ("retina P{0|7|21} {a|b|c}", "P0, P7, P21"),
        ("{control|treated}{A|B|C}", "control, treated"),
        ("MAQC_{A|B}{1|2|3|4|5}", "A, B"),
        ("{male|female} liver {1|2|3|4}", "male, female"),
        ("mouse {1|2|3} day {0|7}", "day 0, day 7"),
        ("{JK|MB|TS|AL}_{pre|post}", "pre, post"),
        ("P{1|2|3|4|5}_T{1|2}", "T1, T2"),
        ("{WT|KO}_{1|2|3}_{1|2}", "WT, KO"),
        ("{对照|处理} {1|2|3}", "对照, 处理"),
        ("{Tumour 1|tumor 2|Tumor_3|Normal 1|normal-2|Nromal 3}", "Tumour, Normal"),
        ("{Col-0|abi1-1|abi1-2}_rep{1|2|3}", "Col, abi1_1, abi1_2"),
        ("{IL-4|IL-13|untreated}_{I|II|III}", "IL_4, IL_13, untreated"),
        ("{first|second|third} replicate, {light|dark}", "light, dark"),
        ("{infected 1|infected 2|uninfected 1|non-infected 2}", "infected, uninfected"),
        ("{G1|S|G2} phase rep{1|2}", "G1, S, G2"),
        ("{lean|obese} M{1|2} rep{1|2}", "lean, obese"),
        ("{ctrl|TGFb} {0|2|6|24}h", ""),
        ("N{1|2}-{3|7|12|18|30}", ""),
        ("{liver|heart|brain|lung}", ""),
        ("Breast tumour {101|102|103|104}", ""),
    ],
)
def test_titles(pattern, groups):
    assert ", ".join(dict.fromkeys(drafted(titles_of(pattern))[0]["group"])) == groups


def test_a_cohort_with_rival_columns_is_left_blank():
    columns = {"er": list("ppnppnpn"), "node": list("01100010"), "sex": list("MFMFMFMF")}
    sheet, draft = drafted([f"tumour {n}" for n in range(8)], **columns)
    assert not sheet["group"].any()
    offered = [line.split()[1] for line in draft.found if "--group" in line]
    assert offered == ["er:", "node:", "sex:"]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.lists(
        st.lists(st.sampled_from([*"12aAT_ -+#(é", "rep", "day", "pt", "ko"]), max_size=6).map(
            "".join
        ),
        min_size=1,
        max_size=8,
    )
)
def test_any_titles_give_groups_for_all_samples_or_for_none(titles):
    groups = drafted(titles, source_name_ch1=titles[::-1])[0]["group"]
    assert groups.all() or not groups.any()


def test_spellings():
    labels = [
        "Hippocampus",
        "hippocampus",
        "hippocampus;",
        "CD4+",
        "CD4-",
        "1.5 h",
        "15 h",
        "15.0h",
    ]
    assert partition(spelled_alike(labels)) == [0, 0, 0, 1, 2, 3, 4, 4]


def test_long_sentences_make_short_labels_and_stay_in_their_column():
    sentences = [
        f"cells that were grown for two days {x} added insulin" for x in ("with", "without")
    ]
    sheet, _ = drafted(list("123456"), treatment=sentences * 3)
    assert Counter(sheet["group"]) == {"with": 3, "without": 3}
    assert list(sheet["treatment"]) == sentences * 3
    assert short_labels(["0 h", "24 h"]) == ["0 h", "24 h"]


@pytest.mark.parametrize(("correlation", "paired"), [(0.4, True), (0, False)])
@pytest.mark.parametrize("heading", ["mouse", "x"])
def test_numbers_in_each_group_are_pairs_only_if_their_arrays_are_alike(
    correlation, paired, heading
):
    numbers = list("123123")
    titles = titles_of("{lean|obese} {x|y|z}")
    sheet, draft = drafted(titles, arrays(numbers, correlation), **{heading: numbers})
    assert ("pair" in sheet) is paired
    assert bool(draft.sheet_questions) is not paired


def test_subjects_that_each_arm_numbers_afresh_are_kept_apart():
    titles = titles_of("{healthy|ill} subject {1|2|3} {before|after}")
    subjects = np.repeat(range(6), 2)
    assert partition(drafted(titles, arrays(subjects, 0.5))[0]["pair"]) == list(subjects)


def test_technical_replicates_are_joined():
    sheet, _ = drafted(titles_of("{WT|KO} mouse {1|2} technical rep {1|2}"))
    assert partition(sheet["replicate_of"]) == [0, 0, 1, 1, 2, 2, 3, 3]


@pytest.mark.parametrize(
    ("days", "words"), [("12121212", "name that column `batch`"), ("11112222", "share no batch")]
)
def test_dates_are_noticed(days, words):
    dates = [f"2009-03-0{day}" for day in days]
    sheet, draft = drafted(titles_of("{wt|ko} {1|2|3|4}"), arrays(days, 0.3), done=dates)
    assert sheet["group"].nunique() == 2
    assert any(words in step for step in draft.left_to_do)


def test_a_larger_factorial_runs_with_the_formula_that_is_drafted(tmp_path):
    titles = titles_of("{wild type|knockout} {0|6|24} h rep {1|2}")
    kinds = [f"cell line: {'Aa'[n % 2] if n < 6 else 'b'}" for n in range(12)]
    values = arrays(range(12), 0, genes=100)
    values[-2:, 0] += 9
    init(tmp_path, series(tmp_path / "s.txt", values, title=titles, characteristics_ch1=kinds))
    assert "*" in yaml.safe_load((tmp_path / "config.yaml").read_text())["model"]["formula"]
    genes = run_case(tmp_path, tmp_path / "out").genes("interaction")
    assert genes.index[genes["selected"]].tolist() == ["p0"]


@pytest.mark.parametrize("heading", ["SAMPLE {}", "430123_{}"])
def test_a_series_describes_its_table_of_non_normalised_values(tmp_path, heading):
    values, names = arrays(range(6), 0), [heading.format(n) for n in range(1, 7)]
    matrix = series(
        tmp_path / "series.txt",
        values,
        title=titles_of("{wt|ko} rep {1|2|3}"),
        description=["Liver"] * 6,
        description_=names,
    )
    raw = pd.DataFrame(2**values.T, [f"p{n}" for n in range(300)], names).iloc[:, ::-1]
    raw.to_csv(tmp_path / "raw.txt", sep="\t", index_label="ID_REF")
    assert "Left out" not in init(tmp_path / "s", matrix, tmp_path / "raw.txt")
    data = case_study(tmp_path / "s")
    assert data.obs.loc[names, "group"].tolist() == ["wt"] * 3 + ["ko"] * 3
    assert data[names[0]].X[0, 0] == pytest.approx(2 ** values[0, 0])


def test_sentrix_columns_name_the_arrays_of_a_matrix(tmp_path):
    names = [f"4343238080_{place}" for place in "ABCD"]
    raw = pd.DataFrame(arrays(range(4), 0).T, [f"p{n}" for n in range(300)], names)
    raw.to_csv(tmp_path / "matrix.tsv", sep="\t", index_label="probe")
    rows = [
        f"{name},{name[0]},4343238080,{place}\n"
        for name, place in zip(["x1", "y1", "x2", "y2"], "DCBA", strict=True)
    ]
    head = "[Header]\nDate,1/1/2009\n[Data]\nSample_Name,Sample_Group,Sentrix_ID,Sentrix_Position\n"
    (tmp_path / "sheet.csv").write_text(head + "".join(rows))
    (tmp_path / "config.yaml").write_text("samples: sheet.csv\ndata: {matrix: matrix.tsv}\n")
    init(tmp_path / "s", tmp_path / "matrix.tsv", tmp_path / "sheet.csv")
    assert list(sheet_in(tmp_path / "s")["group"]) == list("yxyx")
    with warned():
        assert case_study(tmp_path)["x1"].X[0, 0] == pytest.approx(raw.iloc[0, 3])


def test_a_column_that_does_not_apply_to_the_control_stays_out_of_its_label():
    sheet, _ = drafted(
        list("123456"), agent=["none", "x", "x"] * 2, dose=["NA", "1 mM", "5 mM"] * 2
    )
    assert list(sheet["group"][:3]) == ["none", "x_1 mM", "x_5 mM"]


def test_chance_patterns_in_a_cohort_seldom_divide_or_pair_its_groups():
    rng, wrong = np.random.default_rng(7), 0
    for _ in range(60):
        truth = ["tumour"] * rng.integers(3, 14) + ["normal"] * rng.integers(3, 14)
        titles = [f"{group}_{rng.choice(list('SKM'))}{rng.integers(100, 999)}" for group in truth]
        columns = {name: rng.choice(list("yn"), len(truth)) for name in ("sex", "smoker", "site")}
        sheet, _ = drafted(titles, rng.normal(size=(len(truth), 50)), **columns)
        wrong += list(sheet["group"]) != truth or "pair" in sheet
    assert wrong <= 2


def test_a_stored_sheet_with_semicolons_has_pre_as_its_reference(tmp_path):
    genes = run_case("pre-with-semicolon", tmp_path).genes()
    assert (genes.loc[[f"p{n}" for n in range(5)], "log2fc"] > 0).all()


def test_subjects_numbered_in_each_group_are_seldom_paired_by_chance():
    titles, rng = titles_of("{lean|obese|diabetic} subject {1|2|3}"), np.random.default_rng(0)
    paired = sum("pair" in drafted(titles, rng.normal(size=(9, 100)))[0] for _ in range(100))
    assert paired <= 2


@pytest.mark.parametrize(
    "text",
    [
        "Diet,Chip name\nfat,a4\nfat,a3\nchow,a2\nchow,a1\n",
        "No,Treatment,CEL\n1,fat,a4.CEL\n2,fat,a3.CEL\n3,chow,a2.CEL\n4,chow,a1.CEL\n",
        "sample,a1,a2,a3,a4\ngroup,chow,chow,fat,fat\n",
    ],
)
def test_a_sheet_may_name_the_arrays_anywhere(tmp_path, text):
    matrix = pd.DataFrame(arrays(range(4), 0).T, columns=["a1", "a2", "a3", "a4"])
    matrix.rename("p{}".format).to_csv(tmp_path / "matrix.csv", index_label="ID")
    (tmp_path / "sheet.csv").write_text(text)
    init(tmp_path, *tmp_path.glob("*.csv"))
    assert list(sheet_in(tmp_path)["group"]) == ["chow", "chow", "fat", "fat"]


def test_a_two_colour_cohort_against_a_common_reference(tmp_path):
    header = ["Source Name", "Characteristics[provider]", "Extract Name", "Label"]
    rows = [[*header, "Hybridization Name", "Factor Value[ER]", "Factor Value[survival]"]]
    for n, dyes in product(range(8), (["Cy3", "Cy5"], ["Cy5", "Cy3"])):
        array = [f"h{n}{dyes[0]}", ["negative", "positive"][n % 2], f"{n} years"]
        rows += [[f"t{n}", "clinic", f"e{n}", dyes[0], *array]]
        rows += [["MRP", "firm", "MRP", dyes[1], *array]]
    (tmp_path / "a.sdrf.txt").write_text(lines(*rows))
    names = [row[4] for row in rows[1::2]]
    ratios = pd.DataFrame(arrays(names, 0).T - 8, [f"p{n}" for n in range(300)], names)
    ratios.to_csv(tmp_path / "matrix.txt", sep="\t", index_label="ID")
    for folder, options in (("guessed", []), ("told", ["--group", "ER"])):
        init(tmp_path / folder, *tmp_path.glob("*.txt"), *options)
        sheet = sheet_in(tmp_path / folder)
        assert list(sheet["cy3"]) == ["negative", "MRP", "positive", "MRP"] * 4
        assert list(sheet["cy5"]) == ["MRP", "negative", "MRP", "positive"] * 4
        assert partition(sheet["replicate_of"]) == list(np.repeat(range(8), 2))
        run = run_case(tmp_path / folder, tmp_path / folder / "out")
        assert "positive_vs_negative" in run.contrasts


def test_a_users_own_names_for_files_are_kept(real_data, tmp_path):
    init(tmp_path, real_data / "mammaprint")
    own, sheet = sheet_in(real_data / "mammaprint"), sheet_in(tmp_path)
    sheet["file"] = [Path(file).name for file in sheet["file"]]
    assert sorted(sheet[list(own)].to_numpy().tolist()) == sorted(own.to_numpy().tolist())
