"""IDAT files, manifests, GenomeStudio's sections and control profiles."""

import numpy as np
import pandas as pd
import pytest
from support import formats
from support.cases import CASES, case_file, case_study, run_case
from support.repositories import idat, init, lines, manifest, warned

from arrayvar.errors import InputError
from arrayvar.storage.store import load_arrays

PROBES = [(f"ILMN_{n}", 1000 + n, f"Sym{n}") for n in range(40)]
CONTROLS = [
    *((f"ILMN_9{n}0", 50 + n, "negative") for n in range(10)),
    (*PROBES[2][:2], "housekeeping"),
]
ADDRESSES = [*range(50, 60), *range(1039, 999, -1), 7]


def test_a_manifest_names_the_probes_of_a_matrix():
    assert case_study("illumina-bgx").var.iloc[0][["name", "symbol"]].tolist() == ["Sg0001"] * 2


def test_a_report_with_a_section_of_controls():
    reading = case_file("illumina-sections/i_final_ctl.txt")
    assert list(reading.arrays.index) == ["s0", "s1", "s2", "s3"]
    assert reading.features["control_type"].value_counts().to_dict() == {"": 3000, "negative": 50}
    assert reading.layers["values"][1, [0, 3000]].tolist() == [73.0588726976338, 90.1]


def test_a_profile_of_controls_reaches_the_background_correction(tmp_path):
    random = np.random.default_rng(2)
    header = ["TargetID", "ProbeID", *(f"{array}.AVG_Signal" for array in ("a1", "a2", "b1", "b2"))]
    signals = random.exponential(500, (300, 1)) + random.normal(100, 10, (300, 4))
    probes = ([f"G{n}", n, *row] for n, row in enumerate(signals.round(1)))
    noise = (["NEGATIVE", 900 + n, *random.normal(100, 10, 4).round(1)] for n in range(60))
    (tmp_path / "probes.txt").write_text(lines(header, *probes))
    (tmp_path / "controls.txt").write_text(lines(header, *noise))
    init(tmp_path, tmp_path / "probes.txt", tmp_path / "controls.txt")
    run_case(tmp_path, tmp_path / "out", until=("aggregate",))
    data = load_arrays(tmp_path / "out/data/aggregated.h5ad")
    # The background of 100 has given way to the offset of 16.
    assert data.n_vars == 300
    assert np.median(2**data.X - signals.T) == pytest.approx(16 - 100, abs=5)


def test_a_control_profile_is_matched_by_array(tmp_path):
    report = (CASES / "illumina-sections/i_final_ctl.txt").read_text()
    (tmp_path / "probes.txt").write_text(report[: report.index("[Control")])
    header = ["TargetID", "ProbeID", *(f"s{n}.AVG_Signal" for n in (3, 2, 1, 0))]
    rows = [["NEGATIVE", 1000 + n, 103, 102, 101, 100] for n in range(5)]
    (tmp_path / "controls.txt").write_text(lines(header, *rows))
    init(tmp_path, tmp_path / "controls.txt", tmp_path / "probes.txt")
    (tmp_path / "samples.tsv").write_text("sample\tgroup\ns2\ta\ns0\ta\ns1\tb\ns3\tb\n")
    data = case_study(tmp_path)
    assert data.X[:, -1].tolist() == [102, 100, 101, 103]
    assert data.var["control"].sum() == 5
    assert data.var["feature"].is_unique
    (tmp_path / "controls.txt").write_text(lines(header, *rows).replace("s2", "other"))
    with pytest.raises(InputError, match="no column for the array s2"):
        case_study(tmp_path)


def test_idat_files_take_their_rows_from_the_manifest(tmp_path):
    for number, name in enumerate(["a_1", "a_2", "b_1", "b_2"], start=1):
        beads = [int(address != 1001) for address in ADDRESSES]
        content = idat(ADDRESSES, np.array(ADDRESSES) * number, beads)
        (tmp_path / f"{name}.idat").write_bytes(content)
    assert "BGX manifest of the chip Toy" in init(tmp_path / "bare", *tmp_path.glob("*.idat"))
    (tmp_path / "chip.bgx").write_text(manifest(PROBES, CONTROLS))
    init(tmp_path / "study", tmp_path / "chip.bgx", *sorted(tmp_path.glob("*.idat")))
    data = case_study(tmp_path / "study")
    expected = np.array([address for _, address, _ in PROBES + CONTROLS], float)
    expected[1] = np.nan
    np.testing.assert_array_equal(data.X[2], 3 * expected)
    assert data.var.iloc[2][["feature", "symbol", "control"]].tolist() == ["ILMN_2", "Sym2", False]
    assert list(data.var["control_type"][-2:]) == ["negative", "housekeeping"]
    other = [(probe, address + 500, symbol) for probe, address, symbol in PROBES]
    (tmp_path / "chip.bgx").write_text(manifest(other, CONTROLS))
    with pytest.raises(InputError, match="another chip: theirs is Toy"):
        case_study(tmp_path / "study")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (idat([1], [2])[:-16], "damaged or cut short"),
        (idat([1], [2])[:-3], "damaged or cut short"),
        (idat([1, 2], [2]), "differ in length"),
        (b"IDAT\x03" + bytes(40), "methylation or genotyping"),
        (manifest(PROBES, CONTROLS).split("[Controls]")[0], "0 of its 11 controls"),
    ],
    ids=range(5),
)
def test_other_and_broken_files_are_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        formats.read(content)


def test_a_public_idat_equals_genomestudios_export(real_data, tmp_path):
    folder = real_data / "illumina"
    reading = formats.read((folder / "4343238080_A_Grn.idat").read_bytes())
    export = pd.read_csv(folder / "4343238080_A_ProbeSummary.txt.gz", sep="\t", index_col="ProbeID")
    ours = pd.Series(reading.layers["values"][0], reading.features["feature"].astype(int))
    np.testing.assert_allclose(ours[export.index], export["4343238080_A.AVG_Signal"], rtol=1e-6)

    init(tmp_path, folder / "4343238080_A_Grn.idat", *folder.glob("*.bgx"))
    (tmp_path / "samples.tsv").write_text(f"file\tgroup\n{folder / '4343238080_A_Grn.idat'}\ta\n")
    with warned() as messages:
        features = case_study(tmp_path).var
    assert any("manifest of their chip, Human_6_V2" in message for message in messages)
    assert (features["control_type"] == "").sum() == 22184
    assert features.set_index("feature").loc["ILMN_1698220", "entrez"] == "57157"
