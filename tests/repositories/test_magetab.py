"""ArrayExpress: an SDRF as the sheet, data matrices and array designs."""

import zipfile

import numpy as np
import pytest
from support import formats
from support.cases import CASES, case_study
from support.repositories import init, lines, warned

from arrayvar.errors import InputError
from arrayvar.io.sheet.sample_sheet import read_sheet
from arrayvar.io.sheet.sdrf import sdrf_sheet

NAMES = [f"g{number}" for number in range(30)]
GROUPS = ["control"] * 3 + ["treated"] * 3


def sheet_of(*rows, platform=None):
    return sdrf_sheet(lines(*rows).split("\n"), "sdrf", platform)


def test_an_sdrf_is_a_sheet_for_a_run_and_for_init(tmp_path):
    case = CASES / "sdrf-as-sheet"
    assert "Groups come from study.sdrf.txt" in init(tmp_path, *case.glob("*.t*"))
    for data in (case_study(case), case_study(tmp_path)):
        assert list(data.obs_names) == ["c1", "c2", "c3", "t1", "t2", "t3"]
        assert list(data.obs["group"]) == GROUPS


def test_two_colour_rows_become_arrays_whose_files_are_in_several_archives(tmp_path):
    header = ["Source Name", "Label", "Hybridization Name", "Array Data File", "FactorValue [diet]"]
    rows = []
    for n, dyes in enumerate([("Cy3", "Cy5"), ("Cy5", "Cy3"), ("Cy3", "Cy5")]):
        rows += [
            [f"m{n}{d}", dye, f"h{n}", f"{n}.gpr", d] for dye, d in zip(dyes, "xy", strict=True)
        ]
        with zipfile.ZipFile(tmp_path / f"raw.{n % 2}.zip", "a") as archive:
            values = np.random.default_rng(n).integers(50, 9000, (30, 4))
            archive.writestr(f"{n}.gpr", formats.genepix(NAMES, values))
    (tmp_path / "a.sdrf.txt").write_text(lines(header, *rows[::-1]))
    init(tmp_path / "study", tmp_path)
    (tmp_path / "config.yaml").write_text("samples: a.sdrf.txt\n")
    direct, drafted = case_study(tmp_path), case_study(tmp_path / "study")
    assert direct.obs["cy5"].to_dict() == {"h2": "y", "h1": "x", "h0": "y"}
    assert drafted.obs["cy3"].to_dict() == {"0": "x", "2": "x", "1": "y"}
    np.testing.assert_array_equal(direct.layers["red"][0], values[:, 0])


def test_factors_units_subjects_and_technical_replicates():
    header = ["Source Name", "Extract Name", "Assay Name", "Factor Value[dose]", "Unit[mass]"]
    header += ["Factor Value[individual]"]
    rows = [[f"p{n}", f"e{n}{d}", f"a{n}{d}", d, "mg", n] for n in (1, 2) for d in (0, 5)]
    with warned() as messages:
        sheet = sheet_of(header, *rows, ["p1", "e10", "again", 0, "mg", 1])
    assert list(sheet["group"]) == ["0 mg", "5 mg", "0 mg", "5 mg", "0 mg"]
    assert list(sheet["pair"]) == list("11221")
    assert sheet["replicate_of"].ne("").tolist() == [True, False, False, False, True]
    assert len(messages) == 2


def test_one_of_several_array_designs_must_be_named():
    header = ["Source Name", "Assay Name", "Array Design REF", "Factor Value[x]"]
    rows = [["s", f"a{n}", f"A-AFFY-{n % 2}", "uv"[n // 2]] for n in range(4)]
    with pytest.raises(InputError, match=r"A-AFFY-0, A-AFFY-1.*data\.platform"):
        sheet_of(header, *rows)
    assert sheet_of(header, *rows, platform="a-affy-1")["group"].to_dict() == {"a1": "u", "a3": "v"}


def test_a_data_matrix_gives_one_quantity():
    def matrix(*quantities):
        names = [array for array in "ab" for _ in quantities]
        cells = range(1, len(names) + 1)
        return lines(["Scan REF", *names], ["Reporter REF", *quantities * 2], ["r1", *cells])

    reading = formats.read(matrix("gSignal", "PValueLogRatio", "log10 ratio"))
    assert reading.layers["values"].tolist() == [[3], [6]]
    assert (list(reading.arrays.index), reading.ratio, reading.base) == (["a", "b"], True, "log10")
    assert formats.read(matrix("Normalization signal")).ratio is None
    with pytest.raises(InputError, match=r"data\.columns\.signal"):
        formats.read(matrix("gSignal", "rSignal"))
    chosen = formats.read(matrix("gSignal", "rSignal"), columns={"signal": "rSignal"})
    assert chosen.layers["values"].tolist() == [[2], [4]]


def test_an_adf_gives_symbols_and_controls(tmp_path):
    header = ["Block Column", "Reporter Name", "Reporter Database Entry [hugo]"]
    header += ["Reporter Database Entry [entrez]", "Reporter Group [role]"]
    rows = [
        [1, f"g000{n}", f"S{n}", 70 + n, "control" if n == 2 else "experimental"] for n in range(9)
    ]
    (tmp_path / "a.adf.txt").write_text(
        lines(["Array Design Name", "x"], ["[main]"], header, *rows)
    )
    init(tmp_path, tmp_path / "a.adf.txt", CASES / "sdrf-as-sheet/matrix.tsv")
    with warned():
        features = case_study(tmp_path).var[["symbol", "entrez", "control"]]
    assert features[:2].to_numpy().tolist() == [["S1", "71", False], ["S2", "72", True]]


def test_public_sdrf_files(real_data, tmp_path):
    folder = real_data / "magetab"
    swaps = read_sheet(folder / "E-MEXP-986.sdrf.txt")
    assert swaps.loc["H_WT-2_S15-2", ["file", "cy5"]].tolist() == ["2d1S15.txt.txt", "wild_type"]
    assert (swaps["cy3"] == "wild_type").sum() == 2
    with warned():
        cells = read_sheet(folder / "E-MEXP-31.sdrf.txt", "A-AFFY-18")
    assert cells["group"].value_counts().tolist() == [2] * 5
    assert "Left out: e-mexp-428_v1.0.idf is" in init(tmp_path, *(folder / "spec").iterdir())
    data = case_study(tmp_path)
    assert list(data.obs["group"][:3]) == ["wild_type", "wild_type", "SF91m3 oncoretrovirus"]
    assert list(data.X[:2, 0]) == [172.05, 141.47]


@pytest.mark.parametrize(("extracts", "repeats"), [("1122", ["", "h0", "", "h2"]), ("1111", None)])
def test_dye_swaps_of_the_same_extracts_are_technical_replicates(extracts, repeats):
    header = ["Extract Name", "Label", "Hybridization Name", "Factor Value[diet]"]
    rows = [
        [f"{diet}{extract}", dye, f"h{n}", diet]
        for n, extract in enumerate(extracts)
        for dye, diet in zip(("Cy3", "Cy5"), "yx" if n % 2 else "xy", strict=True)
    ]
    with warned() as messages:
        sheet = sheet_of(header, *rows)
    assert sheet.to_dict("list").get("replicate_of") == repeats
    assert len(messages) == bool(repeats)
