"""Drafting a study: its sheet, its questions, and the files that it does not use."""

import shutil
import tarfile

import numpy as np
import pandas as pd
import pytest
import yaml
from support import formats
from support.cases import CASES, case_study, run_case
from support.repositories import GENES, init, lines, two_channel_family, warned

from arrayvar.errors import InputError
from arrayvar.io.sheet.sample_sheet import read_sheet

NAMES = [f"g{number}" for number in range(30)]
VALUES = np.random.default_rng(1).uniform(6, 14, (30, 4)).round(3)
MATRIX = CASES / "sheet-headings/matrix.tsv"
TWO_PLATFORMS = CASES / "soft-two-platforms/family.soft"


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setattr("arrayvar.cli.init._has_terminal", lambda: True)


def drafted(folder):
    return yaml.safe_load((folder / "config.yaml").read_text("utf-8"))


def test_a_column_named_like_a_group_may_be_one_factor_of_two(tmp_path):
    rows = [f"s{n}\t{['wt', 'ko'][n // 4]}\t{['0 h', '24 h'][n % 2]}\n" for n in range(8)]
    (tmp_path / "sheet.tsv").write_text("".join(["sample\tgenotype\ttime\n", *rows]))
    values = np.random.default_rng(1).uniform(6, 14, (30, 8))
    table = pd.DataFrame(values, pd.Index(NAMES, name="feature")).add_prefix("s")
    table.to_csv(tmp_path / "matrix.tsv", sep="\t")
    init(tmp_path / "s", tmp_path / "matrix.tsv", tmp_path / "sheet.tsv")
    interaction = drafted(tmp_path / "s")["contrasts"][-1]
    assert interaction["expression"] == "('ko_24 h' - 'ko_0 h') - ('wt_24 h' - 'wt_0 h')"
    assert read_sheet(tmp_path / "s/samples.tsv")["group"].nunique() == 4


def test_an_archive_of_two_colour_scans_leaves_the_dyes_to_fill_in(tmp_path):
    with tarfile.open(tmp_path / "raw.tar", "w") as archive:
        for number in (1, 2):
            (tmp_path / "scan").write_text(formats.genepix(NAMES, VALUES * number))
            archive.add(tmp_path / "scan", f"./scans/s{number}.gpr")
    assert "Fill in `cy3` and `cy5`" in init(tmp_path, tmp_path / "raw.tar")
    with pytest.raises(InputError, match="`cy3`"):
        case_study(tmp_path)
    sheet = (tmp_path / "samples.tsv").read_text()
    (tmp_path / "samples.tsv").write_text(sheet.replace("\t\t\n", "\ta\tb\n"))
    np.testing.assert_array_equal(case_study(tmp_path).layers["red"][1], 2 * VALUES[:, 0])


def test_a_sheet_with_other_headings_gives_the_groups(tmp_path):
    init(tmp_path, MATRIX, CASES / "sheet-headings/design.csv")
    assert list(case_study(tmp_path).obs["group"]) == ["control"] * 3 + ["treated"] * 3


def test_a_cls_file_that_reads_two_ways_must_be_confirmed(tmp_path):
    output = init(tmp_path, MATRIX, CASES / "cls-order/order.cls")
    assert "Confirm the groups" in output
    assert "Warning:" in output
    with pytest.raises(InputError, match="group"):
        case_study(tmp_path)
    first = (tmp_path / "samples.tsv").read_text().splitlines()[1]
    assert first == "c1\t\tnormal\ttumour"


def test_every_file_is_used_or_named(tmp_path):
    (given := tmp_path / "given").mkdir()
    shutil.copy(MATRIX, given)
    unused = {
        "notes.txt": "Hybridised on Monday\n",
        "other-sheet.csv": "sample,group\nx1,a\nx2,b\n",
        "other-chip.tsv": lines(["probe", "symbol"], ["p1", "FOS"], ["p2", "JUN"]),
        "four.cls": "4 2 1\n# a b\n0 0 1 1\n",
        "layout.gal": lines(["Block", "Row", "Column", "ID"], [1, 1, 1, "x"]),
    }
    used = {
        "sets.gmt": lines(["first", "", "S1", "S2"], ["second", "", "S3"]),
        "genes.tsv": lines(["probe", "symbol"], *([f"g{n:04}", f"S{n}"] for n in range(1, 31))),
        "doses.tsv": lines(
            ["sample", "dose"], *zip(["t1", "c1", "t2", "c2"], [5, 0, 5, 0], strict=True)
        ),
    }
    for name, text in (unused | used).items():
        (given / name).write_text(text)
    left_out = [line for line in init(tmp_path, given).splitlines() if line.startswith("Left out")]
    assert sorted(line.split()[2].strip(",") for line in left_out) == sorted([*unused, "c3", "t3"])
    with warned():
        data = case_study(tmp_path)
    assert data.obs["group"].to_dict() == {"c1": "0", "c2": "0", "t1": "5", "t2": "5"}
    assert data.var["symbol"].iloc[0] == "S1"
    assert drafted(tmp_path)["gene_sets"] == {"files": ["given/sets.gmt"]}


def test_two_matrices_are_not_chosen_between(tmp_path):
    assert "Name only the files" in init(
        tmp_path, MATRIX, CASES / "na-symbols/matrix.tsv", status=1
    )


def test_a_factorial_gets_its_interaction(tmp_path):
    groups = read_sheet(CASES / "interaction/samples.tsv")["group"]
    rows = [[sample, *group.split("_")] for sample, group in groups.items()]
    (tmp_path / "factors.tsv").write_text(lines(["sample", "genotype", "treatment"], *rows))
    init(tmp_path, CASES / "interaction/matrix.tsv", tmp_path / "factors.tsv")
    genes = run_case(tmp_path, tmp_path / "out").genes("interaction")
    assert genes.loc["g0001", "log2fc"] == pytest.approx(2.0640, abs=1e-4)
    own = lines(["sample", "group"], *([sample, genotype] for sample, genotype, _ in rows))
    (tmp_path / "samples.tsv").write_text(own)
    assert run_case(tmp_path, tmp_path / "relabelled").contrasts == ["ko_vs_wt"]


def test_with_no_terminal_the_questions_are_left_in_the_draft(tmp_path):
    (tmp_path / "family.soft").write_text(
        two_channel_family(lambda cy3, cy5, **_: np.log(cy5 / cy3))
    )
    output = init(tmp_path, tmp_path / "family.soft")
    text = (tmp_path / "config.yaml").read_text()
    for key in ("scale", "ratio_direction"):
        assert f"Set `{key}`" in output
        assert f"# QUESTION: Set `{key}`" in text
        assert drafted(tmp_path)["data"][key] == "auto"


def test_a_terminal_is_asked_and_its_answers_are_written(tmp_path, terminal):
    text = two_channel_family(lambda cy3, cy5, **_: np.log10(cy3 / cy5))
    (tmp_path / "family.soft").write_text(text.replace("GPL7", "own"))
    init(tmp_path, tmp_path / "family.soft", typed="log5\nlog10\ncy3/cy5\n")
    assert "QUESTION" not in (tmp_path / "config.yaml").read_text()
    genes = run_case(tmp_path, tmp_path / "out").genes("drug_vs_control")
    assert genes.loc[GENES[:40], "log2fc"].mean() == pytest.approx(2, abs=0.05)


def test_a_series_platforms_are_listed(tmp_path):
    output = init(tmp_path / "first", TWO_PLATFORMS)
    assert "PLAT1 (Invented, 6 samples); PLAT2 (1 sample)" in output
    assert drafted(tmp_path / "first")["data"]["platform"] == "PLAT1"
    assert case_study(tmp_path / "first").n_obs == 6
    assert "Found 1 one-colour" in init(tmp_path / "second", TWO_PLATFORMS, "--platform", "PLAT2")
    with_sheet = init(tmp_path / "third", TWO_PLATFORMS, TWO_PLATFORMS.with_name("samples.tsv"))
    assert "Check the platform" not in with_sheet


def test_a_terminal_chooses_the_platform(tmp_path, terminal):
    init(tmp_path, TWO_PLATFORMS, typed="plat2\nlog2\n")
    assert drafted(tmp_path)["data"]["platform"] == "PLAT2"


def test_the_platform_chooses_among_matrices_and_among_raw_files(tmp_path):
    (given := tmp_path / "given").mkdir()
    family = ""
    for number in (1, 2):
        text = formats.series_matrix(NAMES, VALUES + number).replace("GSM", f"GSM{number}")
        named = "\n!Sample_platform_id" + f"\tP{number}" * 4 + "\n"
        (given / f"{number}.txt").write_text(text.replace("\n\n", named, 1))
        text = formats.family(NAMES, VALUES).replace("GSM", f"GSM{number}")
        family += text.replace("\n\n", f"\n!Sample_platform_id = P{number}\n")
    assert "P1 (4 arrays); P2 (4 arrays)" in init(tmp_path / "first", given)
    assert "Left out: 1.txt" in init(tmp_path / "second", *given.iterdir(), "--platform", "P2")
    assert case_study(tmp_path / "second").X[0, 0] == pytest.approx(VALUES[0, 0] + 2)
    assert "no platform P3" in init(tmp_path, given / "1.txt", "--platform", "P3", status=1)

    (tmp_path / "family.soft").write_text(family)
    for name, writer in {"GSM11": formats.agilent, "GSM21": formats.genepix}.items():
        (tmp_path / f"{name}_raw.scan").write_text(writer(NAMES, VALUES))
    raw = [tmp_path / "family.soft", *sorted(tmp_path.glob("*.scan"))]
    assert "(genepix)" in init(tmp_path / "both", *raw, "--platform", "P2").splitlines()[0]
    assert "Check the platform" not in init(tmp_path / "one", raw[0], raw[2])
    assert drafted(tmp_path / "one")["data"]["platform"] == "P2"


def test_odd_names_stay_text(tmp_path):
    odd = tmp_path / "a: #b {c} 'é'.tsv"
    shutil.copy(MATRIX, odd)
    init(tmp_path / "s", odd)
    assert case_study(tmp_path / "s").n_obs == 6


def test_the_swirl_folder_needs_no_editing(real_data, tmp_path):
    assert "Left out" not in init(tmp_path, real_data / "swirl")
    data = case_study(tmp_path)
    assert list(data.obs["cy5"]) == ["wild type", "swirl"] * 2
    assert list(data.var["name"].iloc[[1608, 1610]]) == ["BMP2", "Dlx3"]


def test_cel_files_take_a_layout_and_symbols(real_data, tmp_path):
    folder = real_data / "affy/test3"
    probe_sets = [
        row.split("\t")[0]
        for row in (folder / "two-groups/rma-by-affy.tsv").read_text().splitlines()[1:]
    ]
    rows = ([name, f"Gene{number}"] for number, name in enumerate(probe_sets))
    (tmp_path / "genes.tsv").write_text(lines(["probe set", "Gene Symbol"], *rows))
    init(tmp_path, tmp_path / "genes.tsv", folder / "xda/Test3.CDF", folder / "two-groups")
    genes = run_case(tmp_path, tmp_path / "out").genes()
    assert genes.loc[probe_sets[200], "symbol"] == "Gene200"


def test_cel_files_are_told_where_their_layout_is(real_data, tmp_path):
    content = (real_data / "affy/test3/text/Test3-1-121502.CEL").read_bytes()
    (tmp_path / "a.CEL").write_bytes(content.replace(b"Test3.1sq", b"HG-U133A.1sq"))
    assert "chip type HG-U133A" in init(tmp_path, tmp_path / "a.CEL")
    assert "hgu133acdf" in (tmp_path / "config.yaml").read_text()
    assert drafted(tmp_path)["data"]["annotation"] == "GPL96"


def test_numbered_arrays_take_their_groups_from_a_table_with_no_usual_heading(tmp_path):
    table = pd.DataFrame(VALUES, pd.Index(NAMES, name="Gene Accession Number"), [1, 2, 34, 28])
    table.to_csv(tmp_path / "values.csv")
    (tmp_path / "actual.csv").write_text("patient,cancer\n1,ALL\n2,ALL\n3,ALL\n28,AML\n34,AML\n")
    init(tmp_path, tmp_path / "values.csv", tmp_path / "actual.csv")
    groups = read_sheet(tmp_path / "samples.tsv")["group"].to_dict()
    assert groups == {"1": "ALL", "2": "ALL", "34": "AML", "28": "AML"}
