"""Limits on input, well above real use, so that a wrong or damaged file is refused quickly."""

from arrayvar.errors import InputError

MOST_BYTES = 4 * 2**30
# Real array files compress about tenfold.
MOST_COMPRESSION = 200
MOST_FEATURES = 10_000_000
MOST_ARRAYS = 20_000
MOST_VALUES = 500_000_000
_ALWAYS_ALLOWED_BYTES = 64 * 2**20


def unpacked_limit(packed_bytes: int) -> int:
    return min(MOST_BYTES, max(_ALWAYS_ALLOWED_BYTES, MOST_COMPRESSION * packed_bytes))


def check_bytes(size: int, limit: int, name: str) -> None:
    if size > limit:
        raise InputError(
            f"{name} holds more than {limit / 2**20:,.0f} MB, which is over the limit."
        )


def check_shape(features: int, arrays: int, name: str) -> None:
    counts = (
        (features, MOST_FEATURES, "features"),
        (arrays, MOST_ARRAYS, "arrays"),
        (features * arrays, MOST_VALUES, "values"),
    )
    for count, limit, what in counts:
        if count > limit:
            raise InputError(
                f"{name} has {count:,} {what}, and the limit is {limit:,}. Features should be in "
                "rows and arrays in columns."
            )
