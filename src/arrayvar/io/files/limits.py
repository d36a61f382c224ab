"""Limits on input, checked before the memory is spent."""

from contextlib import suppress
from pathlib import Path

from arrayvar.errors import InputError

# These are well above real use, so that only a wrong or damaged file meets them.
MOST_BYTES = 4 * 2**30
# Real array files compress about tenfold.
MOST_COMPRESSION = 200
MOST_FEATURES = 10_000_000
MOST_ARRAYS = 20_000
MOST_VALUES = 500_000_000
_ALWAYS_ALLOWED_BYTES = 64 * 2**20
# A value takes 8 bytes, and reading holds it twice.
_BYTES_A_VALUE = 16


def unpacked_limit(packed_bytes: int) -> int:
    """Give the most bytes that a packed file may unpack to."""
    return min(MOST_BYTES, max(_ALWAYS_ALLOWED_BYTES, MOST_COMPRESSION * packed_bytes))


def check_bytes(size: int, limit: int, name: str) -> None:
    """Refuse content of more than `limit` bytes."""
    if size > limit:
        raise InputError(
            f"{name} holds more than {limit / 2**20:,.0f} MB, which is over the limit."
        )


def check_shape(features: int, arrays: int, name: str) -> None:
    """Refuse a matrix that is over the limits, or that memory cannot hold."""
    counts = (
        (features, MOST_FEATURES, "features"),
        (arrays, MOST_ARRAYS, "arrays"),
        (features * arrays, MOST_VALUES, "values"),
    )
    for count, limit, what in counts:
        if count > limit:
            raise InputError(f"{name} has {count:,} {what}, and the limit is {limit:,}.")
    check_memory(features * arrays * _BYTES_A_VALUE, name)


def check_memory(needed: int, name: str) -> None:
    """Refuse to go on if `needed` more bytes are not to be had."""
    if needed > _ALWAYS_ALLOWED_BYTES and needed > (free := free_memory()):
        raise InputError(
            f"Reading {name} would take about {needed / 2**30:.1f} GB of memory, and "
            f"{free / 2**30:.1f} GB is free. Use a machine with more, or a file with fewer arrays."
        )


def free_memory() -> float:
    """Give the bytes that this process may still take. Only Linux says; elsewhere, infinity."""
    return min(
        1024 * _figure("/proc/meminfo", "MemAvailable:"),
        _figure("/sys/fs/cgroup/memory.max", ""),
        _figure("/proc/self/limits", "Max address space")
        - 1024 * _figure("/proc/self/status", "VmSize:", 0),
    )


def _figure(file: str, label: str, default: float = float("inf")) -> float:
    with suppress(OSError, ValueError, StopIteration):
        line = next(line for line in Path(file).read_text().splitlines() if line.startswith(label))
        return float(line.removeprefix(label).split()[0])
    return default
