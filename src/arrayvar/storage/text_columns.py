"""Whole columns turned into text and joined by Arrow, several times faster than cell by cell."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from arrayvar.types import Floats

_DIGITS = 12
# Between these sizes, Arrow and `%g` both write a number without an exponent.
_SMALLEST, _LARGEST = 1e-4, 1e9
_POWERS_OF_TEN = (10 ** np.arange(_DIGITS + 5)).astype(float)
# Scaling a number can move it by up to 1e-4, so the side of a nearer tie is unknown.
_CLEAR_OF_A_TIE = 0.499


def rounded_text(numbers: Floats) -> pa.Array:
    """Write each number exactly as `%.12g` does, and NaN as empty text."""
    usual = (np.abs(numbers) >= _SMALLEST) & (np.abs(numbers) < _LARGEST)
    values = np.where(usual, numbers, 1.0)
    scales = _POWERS_OF_TEN[_DIGITS - 1 - np.floor(np.log10(np.abs(values))).astype(int)]
    digits = np.rint(scaled := values * scales)
    usual &= np.abs(scaled - digits) < _CLEAR_OF_A_TIE
    # Arrow writes the fewest digits that give the number back, which are those left by rounding.
    text = pa.array(digits / scales, mask=~usual).cast(pa.string())
    if (others := ~usual & ~np.isnan(numbers)).any():
        written = [f"{number:.12g}" for number in numbers[others].tolist()]
        text = pc.replace_with_mask(text, pa.array(others), pa.array(written, pa.string()))
    return text.fill_null("")


def joined(*parts: str | pa.Array, separator: str = "") -> pa.Array:
    """Join the parts in each row. A row that has a null is null."""
    return pc.binary_join_element_wise(*parts, separator)


def end_to_end(texts: pa.Array, separator: str = "") -> pa.Buffer:
    """Join all the texts of a column, as UTF-8."""
    whole = pa.ListArray.from_arrays([0, len(texts)], texts)
    return pc.binary_join(whole, separator)[0].as_buffer()
