"""The colours that figures and the page share, so that a group looks the same everywhere."""

from collections.abc import Sequence

# Okabe and Ito's palette, which readers with any kind of colour blindness can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#8A8A8A"
INK = "#1F2933"
MISSING = "#D9DDE1"
HIGHER, LOWER = "#C0392B", "#2166AC"
# The colour map for a column of numbers in the sheet, and the colours at its two ends.
QUANTITIES, QUANTITY_ENDS = "summer_r", ("#FFFF66", "#008066")

# Groups keep clear of the red and blue of fold changes, and of the orange of flagged arrays.
_GROUPS = ("#009E73", "#7B4FA3", "#E6AB02", "#56B4E9", "#CC79A7", "#8C510A", "#37474F")
# Tol's muted palette, for the sheet's other columns.
_OTHERS = ("#332288", "#DDCC77", "#88CCEE", "#882255", "#44AA99", "#999933", "#CC6677")


def colours_of(labels: Sequence[str], column: int = 0) -> dict[str, str]:
    """Give each label a colour, in order of appearance. Column 0 of a sheet is the group."""
    turn = 2 * (column - 1) % len(_OTHERS)
    colours = _OTHERS[turn:] + _OTHERS[:turn] + _GROUPS if column else _GROUPS + _OTHERS
    levels = dict.fromkeys(filter(None, labels))
    return {level: colours[number % len(colours)] for number, level in enumerate(levels)}
