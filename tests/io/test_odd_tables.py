"""Tables with flags, second quantities or no names, and sound files of other kinds."""

import numpy as np
import pandas as pd
import pytest
from support.repositories import warned

from arrayvar.config.schema import section
from arrayvar.errors import InputError
from arrayvar.io.annotation.symbols import gene_columns
from arrayvar.io.formats.matrix.identifier import annotation_key
from arrayvar.io.formats.r.workspace import _as_measurements
from arrayvar.io.load import parse
from arrayvar.io.scale.statements import on_values, stated_directions
from arrayvar.io.study.array_checks import check_arrays
from arrayvar.io.tables.header import plain_table

RNG = np.random.default_rng(1)
ARRAYS = ["c1", "c2", "c3", "t1", "t2", "t3"]
PROBES = [f"{1000 + n}_at" for n in range(600)]
LOG2 = (RNG.gamma(4, 0.8, (600, 1)) + 4 + RNG.normal(0, 0.3, (600, 6))).round(3)
LINEAR = (2**LOG2).round(1)
RATIOS = RNG.normal(0, 0.3, (600, 6)).round(3)


def read(text, samples=()):
    return parse(text.encode(), "table", section("data"), samples)


def side_by_side(*blocks):
    """Write a matrix of blocks of values, each with the pattern of its headings."""
    frames = (pd.DataFrame(values, PROBES, map(form.format, ARRAYS)) for form, values in blocks)
    return pd.concat(frames, axis=1).to_csv(index_label="ID")


@pytest.mark.parametrize(
    ("arrays", "other"),
    [
        (("{}", LOG2), ("g{}IsWellAboveBG", (LOG2 > 6) * 1)),
        (("{}", RATIOS), ("w{}", RNG.choice([1, 1, 1, 0.1, 0], RATIOS.shape))),
        (("{}", LINEAR), ("{}.Beads", RNG.integers(15, 60, LOG2.shape))),
        (("{}", LINEAR), ("log2 {}", LOG2)),
        (("{}", LOG2), ("{} Z", ((LOG2 - LOG2.mean(0)) / LOG2.std(0)).round(3))),
        (("[{}](normalized)", LOG2), ("[{}](raw)", LINEAR)),
        (("{}_norm", LOG2), ("{}_raw", LOG2 + np.arange(6) / 10)),
    ],
)
def test_a_second_quantity_of_each_array_is_set_aside(arrays, other):
    text = side_by_side(other, arrays)
    reading = read(text)
    np.testing.assert_allclose(reading.layers["values"].T, arrays[1])
    assert len(reading.set_aside) == 6
    named = tuple(map(other[0].format, ARRAYS))
    assert set(named) <= set(read(text, named).arrays.index)


@pytest.mark.parametrize(
    ("plain", "treated"),
    [
        (LOG2, (LOG2 + RNG.normal(0, 0.5, LOG2.shape)).round(3)),
        (RATIOS, RNG.normal(0, 1.5, RATIOS.shape).round(3)),
    ],
)
def test_arrays_that_are_named_after_others_stay(plain, treated):
    assert len(read(side_by_side(("{}", plain), ("{}_LPS", treated))).arrays) == 12


@pytest.mark.parametrize("values", [LOG2, LINEAR.astype(int)])
@pytest.mark.parametrize(
    ("heading", "place", "classes"),
    [("class", 600, "001101"), ("class", 0, "aabbab"), ("cancer", 300, "aabbab")],
)
@pytest.mark.parametrize("samples", [(), tuple("123456")])
def test_arrays_in_rows_with_no_names(values, heading, place, classes, samples):
    table = pd.DataFrame(values.T, columns=PROBES)
    table.insert(place, heading, list(classes))
    with warned():
        reading = read(table.to_csv(index=False), samples)
    assert list(reading.features["feature"]) == PROBES
    assert list(reading.arrays.index) == list("123456")
    assert list(reading.arrays.iloc[:, 0]) == list(classes)
    np.testing.assert_allclose(reading.layers["values"].T, values)


@pytest.mark.parametrize("mark", ["#NAME?", "-1.#IND", "1.#QNAN", r"\N"])
def test_marks_of_a_missing_value(mark):
    values = LOG2.astype(object)
    values[40, 2] = mark
    missing = np.isnan(read(side_by_side(("{}", values))).layers["values"])
    assert np.argwhere(missing).tolist() == [[2, 40]]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("@read1\nACGT\n+\nIIII\n", "FASTQ"),
        (">probe1\nACGTAC\n", "FASTA"),
        ("##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tQUAL\n1\t5\trs1\t30\n", "VCF"),
        ("%%MatrixMarket matrix coordinate integer general\n3 3 1\n1 1 4\n", "Matrix Market"),
        ('<?xml version="1.0"?>\n<MINiML>\n</MINiML>\n', "MINiML"),
        ("<!DOCTYPE html>\n<html><body>Not found</body></html>", "web page"),
        ('{\n "a": [1, 2]\n}', "JSON"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 123\n", "Git LFS"),
    ],
)
def test_text_of_another_kind_is_named(text, kind):
    with pytest.raises(InputError, match=f"^table is .*{kind}"):
        read(text)


@pytest.mark.parametrize("sequenced", [True, False])
def test_read_counts_are_questioned_and_floored_intensities_are_not(sequenced):
    rng = np.random.default_rng(2)
    level = 2 ** rng.normal(3, 4, (3000, 1)).clip(-5, 15)
    noisy = (level + rng.normal(10, 25, (3000, 6))).clip(0).round()
    values = rng.poisson(level, (3000, 6)) if sequenced else noisy
    table = pd.DataFrame(values, [f"g{n}" for n in range(3000)], ARRAYS)
    with warned() as messages:
        check_arrays(read(table.to_csv(index_label="ID")))
    assert any("sequencing reads" in message for message in messages) is sequenced


def test_measurements_that_r_holds_as_text():
    numbers = _as_measurements(pd.Series(["7.5", "null", "8", None]))
    np.testing.assert_array_equal(numbers, [7.5, np.nan, 8, np.nan])
    for labels in (["007", "12"], ["1.5", "TP53"]):
        assert list(_as_measurements(pd.Series(labels))) == labels


@pytest.mark.parametrize(
    ("header", "key"),
    [("row ID", 1), ("Entrez Probe", 1), ("x FeatureNum", 1), ("ID Spot", 0), ("x Entrez", 0)],
)
def test_row_numbers_do_not_pass_for_numbered_probes(header, key):
    lines = [header.replace(" ", "\t"), *(f"{n}\t{31 - n}" for n in range(1, 31)), ""]
    assert annotation_key(plain_table(lines, "a", ragged=True)) == key


def test_lists_of_symbols():
    cells = ["SEPT1 // SEPT2", "Akt1,14-3-3zeta", "PIP1;1;PIP1;2", "DUR1,2"]
    genes = ["SEPT1 /// SEPT2", "Akt1 /// 14-3-3zeta", "PIP1;1 /// PIP1;2", "DUR1,2"]
    assert gene_columns({"Symbol": cells})["symbol"] == genes


@pytest.mark.parametrize(
    ("protocol", "directions"),
    [
        ("Cy3/Cy5 images were processed with software by Agilent Technologies", set()),
        ("Preparation of the Cy3/Cy5 data followed the manual", set()),
        ("RNA was labelled with Cy3/Cy5, and log ratios were normalised", set()),
        ("Log ratios of a Cy3/Cy5 dye swap", set()),
        ("Values are log2 of the Cy3/Cy5 dye ratio", {"cy3/cy5"}),
    ],
)
def test_dyes_that_a_protocol_only_lists_state_no_direction(protocol, directions):
    assert stated_directions(on_values([protocol])) == directions


@pytest.mark.parametrize("values", [RATIOS, LINEAR.astype(int)])
def test_an_array_called_feature_does_not_name_the_rows(values):
    names = ["feature", *ARRAYS[1:]]
    reading = read(pd.DataFrame(values, PROBES, names).to_csv(index_label="ID"))
    assert list(reading.features["feature"]) == PROBES
    assert list(reading.arrays.index) == names


def test_symbols_at_the_end_of_titles():
    symbols = ["CTSK", "IL5", "BTK", "C9orf150", "NFE2", "KIFC3", "TDP1", "S100A8"]
    titles = [f"protein (mouse) {n} ({symbol})" for n, symbol in enumerate(symbols)]
    found = gene_columns({"Description": [*titles, "synthase (HAS3), transcript variant 2", "x"]})
    assert found["symbol"] == [*symbols, "HAS3", ""]
    plain = ["polymerase (DNA)", *(f"protein {n} (AB00000{n})" for n in range(9))]
    assert not gene_columns({"Description": plain})


def test_entrez_numbers_with_thousands_separators():
    assert gene_columns({"Entrez": ["7", "1,829", None]})["entrez"] == ["7", "1829", ""]
    assert gene_columns({"Entrez": ["7157", "1,829"]})["entrez"] == ["7157", "1 /// 829"]
