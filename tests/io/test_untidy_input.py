"""Files as users bring them."""

import gzip
import zipfile

import numpy as np
import pytest
from support import formats
from support.formats import read

from arrayvar.config.schema import section
from arrayvar.errors import InputError, StudyWarning
from arrayvar.io.annotation.features import pooled_spots
from arrayvar.io.files.paths import array_sources
from arrayvar.io.sheet.sample_sheet import read_sheet
from arrayvar.io.study.assembly import raw_study
from arrayvar.io.study.cache import read_array
from arrayvar.stages.read import assemble, read_files

CLEAN = "id\ta\tb\ng1\t7.5\t8.25\ng2\t9.5\t10.75\ng3\t11.5\t12.5\n"
EXPECTED = [[7.5, 9.5, 11.5], [8.25, 10.75, 12.5]]
NAMES = [f"g{number}" for number in range(30)]
TWO_ARRAYS = "file\tcy3\tcy5\na.gpr\tx\ty\nb.gpr\ty\tx\n"


def values(seed):
    return np.random.default_rng(seed).integers(50, 900, (30, 4)).astype(float)


def study(folder, sheet="sample\tgroup\na\tx\nb\ty\n", files=None, **settings):
    for name, text in {"samples.tsv": sheet, **(files or {})}.items():
        (folder / name).write_text(text, encoding="utf-8")
    for key in {"matrix", "annotation", "archive", "replicates"} & set(settings):
        settings[key] = str(folder / settings[key])
    settings = section("data", **settings)
    return raw_study(folder / "samples.tsv", settings, lambda source: read_array(source, settings))


def matrix_study(folder, text, **settings):
    return study(folder, files={"m.tsv": text}, matrix="m.tsv", **settings)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("id\t", ""),
        CLEAN.replace("\t", ","),
        CLEAN.replace("\t", ";").replace(".", ","),
        CLEAN.replace(".", ","),
        CLEAN.replace("\t", " "),
        CLEAN.replace("\n", "\t\t\n"),
        f"My study\t\t\n# made\tby\thand\n\n{CLEAN}\n\t\t\n",
        f"#{CLEAN}",
        '"","id","a","b"\n"1","g1",7.5,8.25\n"2","g2",9.5,10.75\n"3","g3",11.5,12.5\n',
    ],
)
def test_forms_of_one_matrix(text):
    reading = read(text)
    assert list(reading.features["feature"]) == ["g1", "g2", "g3"]
    assert list(reading.arrays.index) == ["a", "b"]
    assert reading.layers["values"].tolist() == EXPECTED


def test_doubtful_forms_are_read_with_a_warning():
    with pytest.warns(StudyWarning, match="Windows-1252"):
        assert read(CLEAN.replace("\ta", "\té").encode("cp1252")).arrays.index[0] == "é"
    with pytest.warns(StudyWarning, match="`Total` .* left out"):
        assert read(CLEAN + "Total\t28.5\t31.5\n").layers["values"].tolist() == EXPECTED
    with pytest.warns(StudyWarning, match="line 4 is whole"):
        read(CLEAN[:-3])


@pytest.mark.parametrize("cells", ["1,234\t2,345", "1,5\t1.234", "7.5\t<0.1"])
def test_numbers_that_could_be_misread_are_refused(cells):
    with pytest.raises(InputError, match="not a plain number"):
        read(f"id\ta\tb\ng1\t{cells}\ng2\t3\t4\ng3\t5\t6\n")


def test_points_among_whole_numbers_are_decimals_only_if_some_cannot_be_thousands():
    text = "id\ta\n" + "".join(f"g{n}\t{90 * n}\n" for n in range(10)) + "bright\t15.091\n"
    with pytest.raises(InputError, match=r"line 12: the point in '15\.091' seems to separate"):
        read(text)
    assert read(text + "dim\t0.25\n").layers["values"][0, -2] == 15.091


@pytest.mark.parametrize("mark", ["", "NA", "NaN", "null", "#N/A"])
def test_missing_values(mark):
    found = read(CLEAN.replace("10.75", mark)).layers["values"]
    assert np.isnan(found).tolist() == [[False] * 3, [False, True, False]]


def test_identifiers_stay_text(tmp_path):
    text = CLEAN.replace("g1", "007").replace("g2", "NA").replace("g3", "1e5")
    data = matrix_study(tmp_path, text)
    assert list(data.var["feature"]) == ["007", "NA", "1e5"]
    assert not data.var["control"].any()


def test_symbols_turned_into_dates_are_kept_and_not_pooled(tmp_path):
    with pytest.warns(StudyWarning, match="'1-Mar'"):
        data = matrix_study(tmp_path, CLEAN.replace("g1", "1-Mar").replace("g2", "1-Mar"))
    assert not (data.var["control"] | pooled_spots(data.var)).any()


@pytest.mark.parametrize("separator", ["\t", ","])
def test_stray_quotes_and_hashes_lose_no_row(separator):
    text = 'id\tabout\ta\tb\ng1\t"5 end\t7.5\t8.25\ng2\t#2 of\t9.5\t10.75\ng3\t3 end"\t11.5\t12.5\n'
    assert read(text.replace("\t", separator)).layers["values"].tolist() == EXPECTED


def test_annotation_calls_and_p_values_are_not_arrays():
    head = "id\tEntrez ID\tSymbol\ta\tcall\tDetection Pval\tb\tcall\tDetection Pval\n"
    reading = read(
        head + "g1\t12\tA1\t700\tP\t0.01\t800\tP\t0.02\ng2\t13\tB2\t7\tA\t.5\t8\tA\t.6\n"
    )
    assert list(reading.arrays.index) == ["a", "b"]
    assert list(reading.features) == ["feature", "name", "Entrez ID", "symbol", "entrez"]
    assert reading.layers["detection_p"].tolist() == [[0.01, 0.5], [0.02, 0.6]]


@pytest.mark.parametrize(
    ("numbers", "stated", "scale", "first"),
    [
        ((-1, 9, 12), "auto", "log2", -1),
        ((-30, 900, 12000), "auto", "linear", -30),
        ((0.1, 0.5, 0.9), "linear", "linear", 0.1),
        ((2, 3, 4), "log10", "log2", np.log2(100)),
    ],
)
def test_scales(tmp_path, numbers, stated, scale, first):
    text = "id\ta\tb\n" + "".join(f"g{n}\t{v}\t{abs(v)}\n" for n, v in enumerate(numbers))
    data = matrix_study(tmp_path, text, scale=stated)
    assert (data.uns["scale"], data.X[0, 0]) == (scale, pytest.approx(first))


def test_an_unclear_or_impossible_scale_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"Set `data\.scale`"):
        matrix_study(tmp_path, "id\ta\tb\ng1\t0.1\t0.2\ng2\t0.9\t0.4\n")
    with pytest.raises(InputError, match="cannot be log2"):
        matrix_study(tmp_path, "id\ta\tb\ng1\t100\t2000\ng2\t900\t400\n", scale="log2")


def test_sample_names_are_matched_and_kept(tmp_path):
    text = "id\textra\tX01010\twt.1\té 2\ng1\t5\t7\t8\t9\n"
    sheet = "Sample\tGROUP\né 2\tpre \n01010\tpre\nwt-1\tpost\n"
    with pytest.warns(StudyWarning, match="does not name 1 of the 4"):
        data = matrix_study(tmp_path, text, sheet=sheet)
    assert list(data.obs_names) == ["é 2", "01010", "wt-1"]
    assert (data.X[:, 0].tolist(), list(data.obs["group"])) == ([9, 7, 8], ["pre", "pre", "post"])
    with pytest.raises(InputError, match=r"'1010' \(nearest: 'X01010'"):
        matrix_study(tmp_path, text, sheet=sheet.replace("01010", "1010"))


def test_labels_for_many_things_are_not_pooled_and_uneven_replicates_are(tmp_path):
    names = ["control", "EMPTY", "BLANK", "x", "y", "x", "z", "x", "y", "lab", "lab"]
    rows = (f"{name}\t{name}{n * (name == 'lab')}\t{n + 7}\t8\n" for n, name in enumerate(names))
    data = matrix_study(tmp_path, "id\tname\ta\tb\n" + "".join(rows), controls=["Z*"])
    assert set(data.var["feature"][~data.var["control"]]) == {"x", "y", "lab"}
    assert set(data.var["feature"][pooled_spots(data.var)]) == {"x", "y"}


def test_arrays_are_joined_by_position(tmp_path):
    lines = formats.genepix(NAMES, values(2)).splitlines(keepends=True)
    shorter = "".join([*lines[:4], *lines[:4:-1]])
    with pytest.warns(StudyWarning, match=r"a\.gpr \(29\)"):
        data = study(
            tmp_path, TWO_ARRAYS, {"a.gpr": shorter, "b.gpr": formats.genepix(NAMES, values(1))}
        )
    order = np.argsort(data.var["column"].to_numpy())
    np.testing.assert_array_equal(data.layers["red"][0, order], [np.nan, *values(2)[1:, 0]])
    np.testing.assert_array_equal(data.layers["red"][1, order], values(1)[:, 0])


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (formats.genepix(NAMES[::-1], values(2)), r"b\.gpr is from another platform"),
        (formats.agilent(NAMES, values(2)), r"b\.gpr .* not the same kind"),
        (formats.genepix(NAMES, values(1)), "listed twice"),
    ],
)
def test_arrays_that_do_not_belong_together(tmp_path, second, message):
    with pytest.raises(InputError, match=message):
        study(tmp_path, TWO_ARRAYS, {"a.gpr": formats.genepix(NAMES, values(1)), "b.gpr": second})


def test_a_file_listed_twice(tmp_path):
    with pytest.raises(InputError, match="more than once"):
        study(tmp_path, TWO_ARRAYS.replace("b.gpr", "a.gpr"))


def test_agilent_controls_flags_and_reduced_columns(tmp_path):
    files = {"a.gpr": formats.agilent(NAMES, values(1)), "b.gpr": formats.agilent(NAMES, values(2))}
    data = study(tmp_path, TWO_ARRAYS, files)
    assert data.var["control"].tolist()[:2] == [True, False]
    assert data.layers["weight"][0, :3].tolist() == [1, 0, 1]
    reduced = files["a.gpr"].replace("rMedianSignal", "rProcessedSignal")
    with pytest.raises(InputError, match=r"no column `rMedianSignal`.*rProcessedSignal"):
        read(reduced)
    mapped = read(reduced, columns={"red": "rProcessedSignal"}, keep_if={"Col": 3})
    assert mapped.layers["red"][0].tolist() == values(1)[:, 0].tolist()
    assert mapped.layers["weight"].sum() == 1


def test_any_table_through_a_column_map():
    reading = read(CLEAN, columns={"red": "b", "green": "a"})
    assert [reading.layers[dye][0].tolist() for dye in ("green", "red")] == EXPECTED


def test_files_in_an_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "raw.zip", "w") as archive:
        for seed, name in enumerate(("scans/A.GPR.gz", "scans/b.gpr")):
            archive.writestr(name, gzip.compress(formats.genepix(NAMES, values(seed)).encode()))
    data = study(tmp_path, TWO_ARRAYS, archive="raw.zip")
    assert data.layers["green"].tolist() == [values(seed)[:, 1].tolist() for seed in (0, 1)]


def test_long_tables_of_replicates(tmp_path):
    text = "Value,Unit\n1.5,u1\n20,u2\n2.5,u1\n3.5,u1\n22,u2\n"
    data = study(tmp_path, files={"long.csv": text}, replicates="long.csv")
    np.testing.assert_array_equal(data.X.T, [[1.5, 2.5, 3.5], [20, 22, np.nan]])


def test_adding_an_array_reads_only_that_one(tmp_path, monkeypatch):
    from arrayvar.io.study import cache

    seen = []
    monkeypatch.setattr(cache, "read_array", lambda s, c: seen.append(s.sample) or read_array(s, c))
    for seed, name in enumerate("abc"):
        (tmp_path / f"{name}.gpr").write_text(formats.genepix(NAMES, values(seed)))
    sheet, settings = tmp_path / "samples.tsv", section("data")
    for text in (TWO_ARRAYS, TWO_ARRAYS + "c.gpr\tx\ty\n"):
        sheet.write_text(text)
        read_files(array_sources(read_sheet(sheet), tmp_path, settings), settings, tmp_path, "v1")
        assemble(sheet, settings, tmp_path, "v1", tmp_path / "raw.h5ad")
    assert seen == ["a", "b", "c"]
