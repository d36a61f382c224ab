"""Each image-analysis program's columns, flags and positions."""

import numpy as np
import pytest
from support import formats
from support.cases import CASES, case_file, case_study
from support.repositories import init, lines

from arrayvar.errors import InputError
from arrayvar.io.format import scan_date

LAYERS = ("red", "green", "red_background", "green_background")
# Two spots, in the second row of blocks: place, name, then Cy3, its background, Cy5 and its own.
SPOTS = [(2, 1, 1, 1, "a", 300, 30, 500, 50), (2, 2, 3, 4, "b", 301, 31, 501, 51)]
NAMES = [f"g{number}" for number in range(30)]
VALUES = np.random.default_rng(1).integers(50, 9000, (30, 4))


def quantarray(*head):
    places = ["Array Row", "Array Column", "Row", "Column", "Name"]
    channels = [f"ch{n} {what}" for n in (1, 2) for what in ("Intensity", "Background")]
    measurements = [["Begin Measurements"], [*places, "ch1 Ratio"], ["End Measurements"]]
    return lines(*head, *measurements, ["Begin Data"], [*places, *channels], *SPOTS, ["End Data"])


def first_spot(reading):
    return [reading.layers[key][0, 0] for key in LAYERS if key in reading.layers]


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("imagene-end-marker", [15039, 3626, 76, 83]),
        ("scanarray-end-marker", [15647, 3489, 83, 82]),
    ],
)
def test_the_cases_with_and_without_a_column_map(case, expected):
    data, reading = case_study(case), case_file(f"{case}/a0.txt")
    assert [data.layers[key][0, 0] for key in LAYERS] == first_spot(reading) == expected
    assert data.n_vars == len(reading.features) == 192
    assert sorted(set(reading.features["block"])) == [1, 2, 3, 4]


@pytest.mark.parametrize("case", ["imagene-end-marker", "scanarray-end-marker"])
def test_a_table_that_lacks_its_end_marker_is_cut_short(case):
    text = (CASES / case / "a0.txt").read_text()
    with pytest.raises(InputError, match="cut short"):
        formats.read("".join(text.splitlines(keepends=True)[:100]))


def test_quantarray_and_the_dyes_in_its_header():
    reading = formats.read(quantarray(["Date", "Tue Jun 10 14:20:44 2003"]))
    assert (reading.format, first_spot(reading)) == ("quantarray", [500, 300, 50, 30])
    assert reading.features[["block", "row", "column"]].to_numpy().tolist() == [
        [3, 1, 1],
        [4, 3, 4],
    ]
    assert list(reading.arrays["scan_date"]) == ["2003-06-10"]
    dyes = [["ch1", r"C:\cy3 lab\a.tif", "Cyanine 5"], ["ch2", r"C:\cy3 lab\b.tif", "Cyanine 3"]]
    assert first_spot(formats.read(quantarray(*dyes))) == [300, 500, 30, 50]


def test_bluefuse():
    header = ["BLOCK", "SUBGRIDROW", "SUBGRIDCOL", "ID", "MAN EXCL", "AMPCH1", "AMPCH2"]
    spots = [[1, 1, 1, "a", "no", 300, 500], [1, 1, 2, "b", "yes", 301, 501]]
    reading = formats.read(lines(["BlueFuse"], [], header, *spots))
    assert (reading.format, first_spot(reading)) == ("bluefuse", [500, 300])
    assert reading.layers["weight"].tolist() == [[1, 0]]


def test_the_newer_smd_headings():
    kinds = ("Intensity (Mean)", "Background (Median)")
    header = ["Spot", "Name", "Gene Symbol", *(f"Ch{n} {k}" for n in (1, 2) for k in kinds)]
    flags = (0, 100, -50, -100, 1)
    spots = [[n, f"IMAGE:{n}", "FOS", 300, 30, 500, 50, flag] for n, flag in enumerate(flags)]
    reading = formats.read(lines(["!Exptid=1"], [*header, "Spot Flag"], *spots))
    assert first_spot(reading) == [500, 300, 50, 30]
    assert reading.layers["weight"].tolist() == [[1, 1, 1, 0, 0]]
    assert reading.features.loc[1, ["feature", "symbol"]].tolist() == ["IMAGE:1", "FOS"]


def test_genepix_wavelengths_and_flags():
    flags = {1: -50, 2: 100, 3: -75, 4: -100}
    text = formats.genepix(NAMES, VALUES, red=555, green=647, flags=flags)
    reading = formats.read(text.replace("\n", "\n" + '"Note=x"\n' * 300, 1))
    assert reading.layers["red"][0].tolist() == VALUES[:, 1].tolist()
    assert reading.layers["weight"][0, :5].tolist() == [1, 1, 0, 0, 1]
    assert formats.read(text, keep_not_found=False).layers["weight"][0, :2].tolist() == [0, 1]
    single = formats.read(text.replace("F555", "X").replace("B555", "Y"))
    assert single.layers["values"][0].tolist() == VALUES[:, 1].tolist()


def imagene(signals, backgrounds, flagged):
    header = ["Field", "Meta Row", "Meta Column", "Row", "Column", "Gene ID", "Flag"]
    rows = [
        ["", "AB"[n % 2], 1, 1, 1, n // 2 + 1, name, 3 * (n == flagged), signals[n], backgrounds[n]]
        for n, name in enumerate(NAMES)
    ]
    columns = ["", *header, "Signal Mean", "Background Median"]
    return lines(["Begin Raw Data"], columns, *rows, ["End Raw Data"])


@pytest.mark.parametrize("sheet", [False, True])
def test_files_of_one_channel_are_paired(tmp_path, sheet):
    (scans := tmp_path / "scans").mkdir()
    green, red = ("B", "A") if sheet else ("Cy3", "Cy5")
    for slide in (1, 2):
        values = VALUES * slide
        (scans / f"s{slide}_{green}.txt").write_text(imagene(values[:, 1], values[:, 3], 0))
        (scans / f"s{slide}_{red}.txt").write_text(imagene(values[:, 0], values[:, 2], 1))
    if sheet:
        rows = [[f"s{n}_B.txt", f"s{n}_A.txt", "x", "y"] for n in (1, 2)]
        (scans / "targets.txt").write_text(
            lines(["FileNameCy3", "FileNameCy5", "Cy3", "Cy5"], *rows)
        )
    assert "Found 2 two-colour arrays" in init(tmp_path, scans)
    drafted = (tmp_path / "samples.tsv").read_text()
    (tmp_path / "samples.tsv").write_text(drafted.replace("\t\t\n", "\tx\ty\n"))
    data = case_study(tmp_path)
    np.testing.assert_array_equal([data.layers[key][1] for key in LAYERS], 2 * VALUES.T)
    assert data.layers["weight"][0, :3].tolist() == [0, 0, 1]
    assert list(data.var["block"][:2]) == [1, 2]


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("2001/02/13 13:58:39", "2001-02-13"),
        ("10-08-2005 13:02:36", "2005-10-08"),
        ("Fri Jan 25 14:52:53 GMT+09:00 2002", "2002-01-25"),
        ("25/01/2002", ""),
    ],
)
def test_scan_dates(text, date):
    assert scan_date(text) == date


def test_quantarrays_intensities_are_found_below_its_long_table_of_ratios():
    place = ["Array Row", "Array Column", "Row", "Column", "Name"]
    channels = [f"ch{n} {kind}" for n in (1, 2) for kind in ("Intensity", "Background")]
    spots = [[1, 1, 1, n + 1, f"g{n}"] for n in range(2500)]
    ratios = lines(["Begin Measurements"], [*place, "ch1 Ratio"], *([*s, 1] for s in spots))
    data = lines(["Begin Data"], [*place, *channels], *([*s, 300, 30, 500, 50] for s in spots))
    reading = formats.read(f"{ratios}End Measurements\n\n{data}End Data\n")
    assert (len(reading.features), first_spot(reading)) == (2500, [500, 300, 50, 30])
