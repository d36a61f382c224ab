"""Zeroed stretches and impossible values in CEL and CDF files."""

import numpy as np
import pytest
from support import affymetrix as made
from support.cases import case_study

from arrayvar.errors import InputError
from arrayvar.io.formats.affymetrix.cdf import read_cdf
from arrayvar.io.formats.affymetrix.cel import read_cel

WRITERS = [made.text_cel, made.binary_cel, made.console_cel]


def zeroed(content, size):
    """Yield copies with a stretch of zero bytes, at places all over the file."""
    for start in np.linspace(0, len(content) - size, 40).astype(int):
        yield content[:start] + bytes(size) + content[start + size :]


def same_or_refused(content, size, read):
    right, refused = read(content), 0
    for damaged in zeroed(content, size):
        try:
            assert read(damaged) == right
        except InputError as error:
            assert str(error).startswith("a.file")
            refused += 1
    assert refused > 10


@pytest.mark.parametrize("size", [32, 512])
@pytest.mark.parametrize("write", WRITERS)
def test_a_zeroed_cel_gives_the_same_values_or_is_refused(write, size):
    content = write(made.intensities())
    same_or_refused(content, size, lambda text: read_cel(text, "a.file").intensity.tolist())


@pytest.mark.parametrize("size", [32, 512])
@pytest.mark.parametrize("write", [made.text_cdf, made.binary_cdf])
def test_a_zeroed_cdf_gives_the_same_layout_or_is_refused(write, size):
    def read(content):
        layout = read_cdf(content, "a.file")
        return layout.probe_sets, layout.cell.tolist()

    same_or_refused(write(), size, read)


@pytest.mark.parametrize("value", [7e4, 4e11, 1e-30])
@pytest.mark.parametrize("write", WRITERS)
def test_an_impossible_intensity(write, value):
    values = made.intensities()
    values[:2] = 0, 65535
    read_cel(write(values), "a.CEL")
    values[7] = value
    with pytest.raises(InputError, match=r"a\.CEL is a damaged .* cell 7 is"):
        read_cel(write(values), "a.CEL")


@pytest.mark.parametrize(("case", "file"), [("cel-huge-cell", "a2"), ("cel-zero-tail", "a0")])
def test_cases(case, file):
    with pytest.raises(InputError, match=rf"{file}\.CEL is a damaged"):
        case_study(case)
