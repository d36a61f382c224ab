import contextlib
import struct
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import affymetrix as made

from arrayvar.errors import InputError, StudyWarning
from arrayvar.io.formats.affymetrix.cdf import read_cdf
from arrayvar.io.formats.affymetrix.cel import perfect_matches, read_cel
from arrayvar.io.formats.affymetrix.parsing import is_cdf, is_cel, refuse_other_library

VALUES = made.intensities()
CEL_WRITERS = [made.text_cel, made.binary_cel, made.console_cel]
FILES = {write.__name__: (read_cel, write(VALUES)) for write in CEL_WRITERS} | {
    write.__name__: (read_cdf, write()) for write in (made.text_cdf, made.binary_cdf)
}


@pytest.mark.parametrize("write", CEL_WRITERS)
@given(seed=st.integers(0, 2**32), chip=st.from_regex(r"[A-Za-z][\w-]{0,20}", fullmatch=True))
def test_cel_files_round_trip(write, seed, chip):
    chip = chip.encode("ascii", "ignore").decode()
    values = np.random.default_rng(seed).integers(0, 2**18, VALUES.size) / 4
    cel = read_cel(write(values, chip), "a.CEL")
    assert (cel.chip_type, cel.columns, cel.rows) == (chip, made.COLUMNS, made.ROWS)
    np.testing.assert_array_equal(cel.intensity, values)


@pytest.mark.parametrize(
    "content", [made.text_cdf(), made.text_cdf().replace(b"\n", b"\r\n"), made.binary_cdf()]
)
def test_cdf_files_give_the_perfect_matches(content):
    cdf = read_cdf(content, "Tiny-1.cdf")
    assert cdf.probe_sets == made.SETS
    matches = perfect_matches(read_cel(made.text_cel(VALUES), "a"), cdf, "a")
    np.testing.assert_array_equal(matches, VALUES[made.CELLS[:, :, 1]].ravel())
    table = cdf.probes
    assert table["feature"].tolist() == np.repeat(made.SETS, made.PAIRS).tolist()
    assert table["control"].sum() == made.PAIRS


@pytest.mark.parametrize("kind", FILES)
def test_files_are_known_by_their_content(kind):
    head = FILES[kind][1][:1024]
    assert (is_cel(head), is_cdf(head)) == (kind.endswith("cel"), kind.endswith("cdf"))
    refuse_other_library(head, "a")


@pytest.mark.parametrize("kind", FILES)
def test_a_file_cut_short_is_refused(kind):
    read, content = FILES[kind]
    # A text file may lose its last few fields, which are not used.
    end = len(content) - {"text_cel": 42, "text_cdf": 4}.get(kind, 1)
    for size in [*range(0, 400, 13), *np.linspace(400, end, 25, dtype=int), *range(end - 30, end)]:
        with pytest.raises(InputError, match=r"cut\.dat is a damaged"):
            read(content[:size], "cut.dat")


@pytest.mark.parametrize("kind", FILES)
def test_corrupt_bytes_are_refused_or_leave_a_sound_result(kind):
    read, content = FILES[kind]
    rng = np.random.default_rng(6)
    for trial in range(150):
        damaged = bytearray(content)
        at = rng.integers(600 if trial % 2 else len(content) - 4)
        damaged[at : at + 4] = [rng.bytes(4), b"\xff\xff\xff\x7f", b"\x7f\xff\xff\xff"][trial % 3]
        with contextlib.suppress(InputError):
            found = read(bytes(damaged), "a")
            if read is read_cel:
                assert found.intensity.size == VALUES.size
                assert np.count_nonzero(found.intensity != VALUES) <= 2
            else:
                assert 0 <= found.cell.min() <= found.cell.max() < np.prod(found.grid)


def test_a_vast_declared_size_is_refused_without_allocating_it():
    text = made.text_cel(VALUES).replace(b"Cols=50", b"Cols=2000000000")
    binary = made.binary_cel(VALUES)
    for content in (text, binary[:16] + struct.pack("<i", 2**31 - 1) + binary[20:]):
        with pytest.raises(InputError, match="damaged"):
            read_cel(content, "a")


def test_a_cell_listed_twice_is_refused():
    with pytest.raises(InputError, match="cells once"):
        read_cel(made.text_cel(VALUES).replace(b"\n  1\t  0\t", b"\n  0\t  0\t"), "a")


@pytest.mark.parametrize(
    ("chip", "cdf_name", "fits"),
    [
        ("HG-U133A", "lib/hg_u133a.cdf", True),
        ("HG-U133_Plus_2", "HGU133Plus2_Hs_ENTREZG.cdf", True),
        ("HG-U133A", "HG-U133A/HG-U133B.cdf", False),
        ("HG_U95A", "HG_U95Av2.cdf", False),
    ],
)
def test_a_cdf_of_the_right_size_must_also_be_for_the_chip(chip, cdf_name, fits):
    cel, cdf = read_cel(made.binary_cel(VALUES, chip), "a"), read_cdf(made.binary_cdf(), cdf_name)
    with contextlib.nullcontext() if fits else pytest.raises(InputError, match=chip):
        assert perfect_matches(cel, cdf, "a").size == VALUES.size // 2


def test_another_size_is_refused_and_an_unnamed_chip_is_pointed_out():
    cel, cdf = read_cel(made.binary_cel(VALUES, ""), "a"), read_cdf(made.text_cdf(), "b")
    with pytest.warns(StudyWarning, match="only its size"):
        perfect_matches(cel, cdf, "a")
    with pytest.raises(InputError, match="50 x 40 cells"):
        perfect_matches(cel, replace(cdf, grid=(40, 50)), "a")


def test_other_kinds_of_array_get_advice():
    for content in (made.text_cdf(unit_type=2), made.binary_cdf(unit_type=2)):
        with pytest.raises(InputError, match=r"not describe an expression array.*oligo"):
            read_cdf(content, "a")
    results = made.console_cel(VALUES, kind=b"affymetrix-expression-probeset-analysis")
    for head in (b"PHT7\r\n\x1a\n", results):
        with pytest.raises(InputError, match="oligo"):
            refuse_other_library(head, "a")
