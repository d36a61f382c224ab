"""Judging each array of a study against the others: empty, copied, or on another scale."""

from __future__ import annotations

import hashlib

import numpy as np

from arrayvar.errors import InputError, warn
from arrayvar.io.reading import Reading
from arrayvar.io.scale.distribution import FEWEST_VALUES, SURELY_LINEAR, Appearance, appearance_of
from arrayvar.names import listed
from arrayvar.types import Floats

# No logarithm of an intensity passes this, and no scan that worked stays below it.
_TOP_OF_LOGS = 25
# Log2 values are 3.32 times log10 values, and 1.44 times natural logs, in level and in spread.
_OTHER_BASE, _NATURAL_LOGS = 2.2, (1.35, 1.55)
_FEWEST_WHOLE_NUMBERS = 10
# nCounter's panels are counts too, of up to 800 genes.
_FEWEST_SEQUENCED_GENES = 2000

_Arrays = dict[str, Appearance]


def check_arrays(reading: Reading) -> None:
    """Refuse arrays with no values, copies of one array, and arrays on different scales."""
    seen: dict[bytes, str] = {}
    values = reading.layers["red" if "red" in reading.layers else "values"]
    for sample, row in zip(reading.arrays.index, values, strict=True):
        if not np.isfinite(row).any():
            raise InputError(f"The array {sample} has no values. Remove it from the sheet.")
        twin = seen.setdefault(hashlib.sha256(row.tobytes()).digest(), sample)
        if twin != sample and row.size >= FEWEST_VALUES:
            raise InputError(
                f"The arrays {twin} and {sample} have identical values, so one array is listed "
                "twice. Remove one from the sheet, and the rest can be analysed."
            )
    # A scanner's own output has one scale.
    if reading.scale != "linear" and "values" in reading.layers:
        step = max(1, values.shape[1] // 5000)
        _refuse_lost_thousands(values[:40, ::step])
        if values.shape[1] >= _FEWEST_SEQUENCED_GENES:
            _warn_of_read_counts(values[:40, ::step])
        looks = zip(reading.arrays.index, map(appearance_of, values[:, None, ::step]), strict=True)
        arrays = {name: look for name, look in looks if look and look.count >= FEWEST_VALUES}
        if len(arrays) > 1:
            _check_scales({name: look for name, look in arrays.items() if look.top > look.bottom})


def _refuse_lost_thousands(values: Floats) -> None:
    """Refuse whole intensities of which those over 999 were once read as decimals, like 14.301."""
    sizes = np.abs(values[np.isfinite(values)])
    large, broken = sizes[sizes >= 100], sizes[sizes % 1 > 0]
    if not broken.size or len(np.unique(large)) < _FEWEST_WHOLE_NUMBERS or large.max() >= 1000:
        return
    thousandths = np.round(broken * 1000)
    grouped = broken.min() > 1 and np.allclose(broken * 1000, thousandths, rtol=1e-6)
    if grouped and np.mean(large % 1 > 0) < 0.05 and np.mean(thousandths % 10 > 0) > 0.5:
        raise InputError(
            f"The values are whole numbers below 1000, or like {broken.max():.3f}, in which a "
            "thousands separator seems to have been taken for a decimal point. Export them again "
            "from their source, with no thousands separator."
        )


def _warn_of_read_counts(values: Floats) -> None:
    """Question whole numbers that pile up at 0 and 1, and thin out as no intensities do."""
    known = values[np.isfinite(values)]
    if not known.size or known.min() != 0 or known.max() < 1000 or (known % 1).any():
        return
    zeros, ones, tens = (np.mean(known == count) for count in (0, 1, 10))
    if zeros > 0.05 and ones > max(0.01, 1.5 * tens):
        warn(
            f"The values look like counts of sequencing reads: they are whole numbers, and "
            f"{zeros:.0%} of them are 0. arrayvar's methods are for microarrays. For RNA-seq, use "
            "edgeR, DESeq2 or limma's voom."
        )


def _check_scales(arrays: _Arrays) -> None:
    if any(look.percentile_99 > SURELY_LINEAR for look in arrays.values()):
        _refuse(arrays, {name for name, look in arrays.items() if look.size < _TOP_OF_LOGS})
        return
    # Intensities that were scaled down are no larger than logarithms, but keep their long tail.
    tailed = {name for name, look in arrays.items() if _has_long_tail(look)}
    if any(2.5 < look.median > look.percentile_99 / 3 for look in arrays.values()):
        _refuse(arrays, tailed)
    if not arrays or max(look.top for look in arrays.values()) > 2 * _TOP_OF_LOGS:
        return
    highest = max(arrays.values(), key=lambda look: look.median)
    # Log-ratios before normalisation may lie well off zero, but not this far.
    if highest.lower_quartile > 1.5 and highest.median > 2.5:
        _refuse(arrays, {name for name, look in arrays.items() if _is_far_below(look, highest)})
        low, high = _NATURAL_LOGS
        natural = {
            name
            for name, look in arrays.items()
            if low * look.median < highest.median < high * look.median
            and 0.85 * low * look.spread < highest.spread < 1.15 * high * look.spread
        }
        _warn(arrays, natural, "natural logs among log2 values")
    elif any(look.centred for look in arrays.values()):
        # Ratios are skewed to the right, as log-ratios that a dye bias has lifted are not.
        unlogged = {
            name
            for name, look in arrays.items()
            if look.about_one and look.top - look.median > 2 * (look.median - look.bottom)
        }
        _refuse(arrays, unlogged)


def _has_long_tail(look: Appearance) -> bool:
    return look.bottom >= 0 and look.percentile_99 > 8 * look.median > 0


def _is_far_below(look: Appearance, highest: Appearance) -> bool:
    """Recognise another base, a second logarithm, or ratios. A dim array keeps its spread."""
    narrow = look.spread * 1.8 < highest.spread
    return look.median * _OTHER_BASE < highest.median and (narrow or look.centred)


def _contrast(arrays: _Arrays, some: set[str]) -> str | None:
    """Name the fewer of two kinds of array, and give the range of each kind."""
    kinds = [[name for name in arrays if (name in some) == side] for side in (True, False)]
    few, many = sorted(kinds, key=len)
    if not few:
        return None
    return (
        f"{listed(few)} {'is' if len(few) == 1 else 'are'} on another scale than the other arrays: "
        f"{few[0]} runs {arrays[few[0]].span}, and {many[0]} {arrays[many[0]].span}"
    )


def _refuse(arrays: _Arrays, some: set[str]) -> None:
    if contrast := _contrast(arrays, some):
        raise InputError(
            f"{contrast}. Put all of them on one scale in the file, or leave the odd ones out of "
            "the sheet."
        )


def _warn(arrays: _Arrays, some: set[str], like: str) -> None:
    if contrast := _contrast(arrays, some):
        warn(f"It seems that {contrast}, as {like} would. Check how each was exported.")
