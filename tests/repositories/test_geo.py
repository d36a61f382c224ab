"""GEO's files: platforms, characteristics, and the base and direction of ratios."""

import gzip

import numpy as np
import pytest
from support import formats
from support.cases import CASES, case_file, case_study, copy_case, run_case
from support.repositories import EFFECT, GENES, init, two_channel_family, warned

from arrayvar.config.schema import section
from arrayvar.errors import InputError, StudyWarning
from arrayvar.io.load import parse, read_file
from arrayvar.io.scale.statements import stated_base, stated_directions

SWAPS = np.array([1, -1, 1, -1, 1])[:, None]
DYES = {"F635 Median": "cy5", "F532 Median": "cy3"}
CHANNELS = {"CH1_SIG_MEAN": "ch1", "CH2_SIG_MEAN": "ch2"}
VALUES = np.random.default_rng(1).uniform(6, 14, (200, 4)).round(3)


def ratio(above, below, log=np.log2):
    return lambda **channels: log(channels[above] / channels[below])


def study(folder, text):
    """Draft a series, and return its log2 ratios of Cy5 over Cy3, and the warnings."""
    (folder / "family.soft").write_text(text)
    init(folder, folder / "family.soft")
    (folder / "config.yaml").write_text("samples: samples.tsv\ndata:\n  matrix: family.soft\n")
    with warned() as messages:
        data = case_study(folder)
    assert list(data.obs["cy5"][:2]) == ["drug", "control"]
    return data.X, messages


@pytest.mark.parametrize(
    ("value", "words", "columns"),
    [
        (ratio("cy5", "cy3"), "log2 ratio (Cy5/Cy3)", None),
        (ratio("cy3", "cy5", np.log10), "log10 of green over red", None),
        (ratio("ch2", "ch1", np.log), "natural log of CH2/CH1", None),
        (ratio("ch1", "ch2"), "normalized log2 ratio (test/reference)", None),
        (ratio("ch2", "ch1"), "log(base 2) of control/treated", None),
        (ratio("cy3", "cy5", np.log10), "", DYES),
        (ratio("ch1", "ch2", np.log), "LogRatio", CHANNELS),
        (ratio("ch2", "ch1", np.abs), "", CHANNELS),
        (ratio("ch1", "ch2"), "log2 (Cy5/Cy3)", {"Rmean": "cy5", "Gmean": "cy3"}),
    ],
)
def test_ratios_become_log2_of_cy5_over_cy3(tmp_path, value, words, columns):
    values, messages = study(tmp_path, two_channel_family(value, words, columns))
    np.testing.assert_allclose(values, SWAPS * EFFECT, atol=0.6)
    assert abs((SWAPS * values)[:, :40].mean() - 2) < 0.03
    assert not messages


def test_the_channels_overrule_a_wrong_base(tmp_path):
    text = two_channel_family(ratio("cy5", "cy3", np.log10), "log2 ratio", DYES)
    values, messages = study(tmp_path, text)
    np.testing.assert_allclose(values, SWAPS * EFFECT, atol=0.6)
    assert "said to be log2, but is log10" in messages[0]


def test_a_ratio_that_geo_inverted(tmp_path):
    words = "-[INV_VALUE], log2\n#INV_VALUE = log2 of Cy5/Cy3"
    values, _ = study(tmp_path, two_channel_family(ratio("cy3", "cy5"), words))
    np.testing.assert_allclose(values, SWAPS * EFFECT, atol=0.6)


def test_samples_of_different_bases_are_each_converted(tmp_path):
    texts = (two_channel_family(ratio("cy5", "cy3", log), "", DYES) for log in (np.log2, np.log10))
    (head, _, _), (_, cut, tail) = (text.partition("^SAMPLE = GSM3") for text in texts)
    values, messages = study(tmp_path, head + cut + tail)
    np.testing.assert_allclose(values, SWAPS * EFFECT, atol=0.6)
    assert "mix log2 and log10" in messages[0]


def test_numbered_columns_follow_the_dyes_that_describe_them(tmp_path):
    text = two_channel_family(ratio("cy5", "cy3"), "", {"CH1I": "cy3", "CH2I": "cy5"})
    text = text.replace("#VALUE", "#CH1I = at 532 nm\n#CH2I = at 635 nm\n#VALUE")
    np.testing.assert_allclose(study(tmp_path, text)[0], SWAPS * EFFECT, atol=0.6)


@pytest.mark.parametrize(
    ("value", "assumed", "right"),
    [
        (ratio("cy5", "cy3"), "cy5/cy3", "cy5/cy3"),
        (ratio("cy3", "cy5"), "cy5/cy3", "cy3/cy5"),
        (ratio("ch1", "ch2"), "test/reference", "test/reference"),
        (ratio("ch2", "ch1"), "test/reference", "ch2/ch1"),
    ],
)
def test_an_unstated_direction_is_asked_for_and_can_be_set(tmp_path, value, assumed, right):
    _, messages = study(tmp_path, two_channel_family(value, "log2 ratio"))
    assert f"They are taken as {assumed};" in messages[0]
    with (tmp_path / "config.yaml").open("a") as config:
        config.write(f"  ratio_direction: {right}\n")
    np.testing.assert_allclose(case_study(tmp_path).X, SWAPS * EFFECT, atol=0.6)


def test_swaps_that_contradict_the_stated_direction_are_warned_of(tmp_path):
    _, messages = study(tmp_path, two_channel_family(ratio("ch1", "ch2"), "log2 (Cy5/Cy3)"))
    assert "ratio_direction: test/reference" in messages[0]


def test_a_sheet_of_groups_takes_the_values_as_they_stand():
    def first_gene(value, words):
        content = two_channel_family(value, words).encode()
        return parse(content, "file", section("data"), dyes=False).layers["values"][:, 0].round()

    assert list(first_gene(ratio("ch1", "ch2"), "log2 test/reference")) == [2] * 5
    with pytest.warns(StudyWarning, match="has dye swaps"):
        assert list(first_gene(ratio("cy5", "cy3"), "log2 Cy5/Cy3")) == [2, -2, 2, -2, 2]


def test_two_channel_samples_that_hold_intensities_are_one_colour():
    reading = formats.read(two_channel_family(lambda ch1, **_: np.log2(ch1), "log2 signal"))
    assert (reading.channels, reading.ratio, reading.base) == (1, None, "log2")


@pytest.mark.parametrize(
    ("text", "base", "directions"),
    [
        ("base-2 log of the ratio, R/G", "log2", {"cy5/cy3"}),
        ("Log(base10) of (F532 Median)/(F635 Median)", "log10", {"cy3/cy5"}),
        ("log ratio of channel 2 to channel 1", "log", {"ch2/ch1"}),
        ("log2 or log10 of either/or", None, set()),
        ("unlogged signal, before log2", None, set()),
        ("log two-colour ratios of LN, by catalog 2", "log", set()),
    ],
)
def test_statements(text, base, directions):
    assert (stated_base(text), stated_directions(text)) == (base, directions)


def test_the_dye_swap_case(tmp_path):
    init(tmp_path, CASES / "geo-dye-swap/series.txt")
    genes = run_case(tmp_path, tmp_path / "out").genes("drug_vs_untreated")
    assert genes.loc["g0001", "log2fc"] == pytest.approx(2.0985, abs=1e-4)


def test_a_data_set_of_log10_ratios(tmp_path):
    genes = run_case("gds-log10-ratio", tmp_path).genes()
    by_hand = np.mean([0.5743, 0.471, 0.535]) - np.mean([-0.1028, 0.0158, -0.0399])
    assert genes.loc["g0001", "log2fc"] == pytest.approx(by_hand * np.log2(10))


def test_keys_that_differ_in_case_are_one_column(tmp_path):
    init(tmp_path, CASES / "geo-keys-differ-in-case/series.txt")
    assert list(case_study(tmp_path).obs["Sex"]) == ["f"] * 6
    assert run_case(tmp_path, tmp_path / "out").contrasts == ["treated_vs_control"]


def test_tables_shorter_than_they_say_are_warned_of():
    with pytest.warns(StudyWarning, match="20 of its 400 rows"):
        case_file("soft-first-rows-only/family.soft")


def test_the_sheet_or_the_setting_chooses_the_platform(tmp_path):
    data = case_study("soft-two-platforms")
    assert list(data.obs_names) == ["c1", "c2", "c3", "t1", "t2", "t3"]
    assert list(data.X[:, 0]) == [9.163, 9.223, 9.132, 11.081, 11.057, 11.249]
    (other,) = case_file("soft-two-platforms/family.soft", platform="plat2").arrays.index
    with pytest.raises(InputError, match=r"holds: PLAT1 .*; PLAT2"):
        case_file("soft-two-platforms/family.soft", platform="GPL1")
    folder = copy_case("soft-two-platforms", tmp_path)
    with (folder / "samples.tsv").open("a") as sheet:
        sheet.write(f"{other}\ttreated\n")
    with pytest.raises(InputError, match=f"samples of another, such as {other}"):
        case_study(folder)


def test_characteristics_and_absent_tables():
    arrays = formats.read(formats.series_matrix(GENES, VALUES)).arrays
    assert list(arrays["arm"]) == list("aabb")
    assert list(arrays["drug"]) == ["x; z", "", "", "y"]
    text = formats.family(GENES, VALUES)
    with pytest.warns(StudyWarning, match="no table of values for GSM4"):
        assert len(formats.read(text[: text.rindex("!sample_table_begin")]).arrays) == 3


def test_descriptions_follow_the_columns_of_a_reordered_matrix():
    text = "!Sample_geo_accession\tGSM4\tGSM3\tGSM2\tGSM1\n" + formats.series_matrix(GENES, VALUES)
    assert list(formats.read(text).arrays["arm"]) == list("bbaa")


def test_a_soft_file_that_went_through_a_spreadsheet():
    rows = (CASES / "gds-log10-ratio/set.soft").read_text().splitlines()
    quoted = ["\t".join(f'"{cell}"' for cell in row.split("\t")) + "\t\n" for row in rows]
    reading = formats.read("".join(["My copy\n", *quoted]))
    assert (reading.base, reading.layers["values"][0, 0]) == ("log10", -0.1028)
    assert list(reading.arrays["agent"]) == ["control"] * 3 + ["treated"] * 3


def test_a_platform_table_from_the_web_page():
    features = formats.read("#ID = x\n#SYMBOL = y\nID\tGI\tSYMBOL\n1\t55\tFos\n2\t56\n").features
    assert list(features["symbol"]) == ["Fos", ""]


def test_agilent_log10_ratios_are_the_same_from_the_series_and_the_data_set(real_data, tmp_path):
    with warned():
        init(tmp_path / "series", real_data / "geo/GSE2982_family.soft.gz")
        assert "Set `scale`" in init(tmp_path / "set", real_data / "geo/GDS1398.soft.gz")
        (tmp_path / "set/config.yaml").write_text(
            f"samples: samples.tsv\ndata: {{matrix: {real_data}/geo/GDS1398.soft.gz, scale: log10}}"
        )
        series, dataset = case_study(tmp_path / "series"), case_study(tmp_path / "set")
    assert series.uns["scale"] == dataset.uns["scale"] == "log-ratio"
    assert series.X[0, 2] == dataset.X[0, 2] == pytest.approx(-0.238 * np.log2(10))


@pytest.mark.parametrize("file", ["geo/GSE4047_family.soft.gz", "geo/GSE19161_family.soft.gz"])
def test_public_values_equal_a_literal_reading(real_data, file):
    with warned():
        reading = read_file(real_data / file, section("data"))
    text = gzip.decompress((real_data / file).read_bytes()).decode("latin-1")
    for row, part in zip(reading.layers["values"], text.split("^SAMPLE")[1:], strict=True):
        table = part.split("!sample_table_begin")[1].split("!sample_table_end")[0]
        header, *rows = (line.split("\t") for line in table.strip().splitlines())
        expected = {cells[0]: float(cells[header.index("VALUE")] or "nan") for cells in rows}
        np.testing.assert_array_equal(row, [expected[f] for f in reading.features["feature"]])
