"""The font of the figures, and what becomes of names in scripts that it lacks."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

import matplotlib as mpl
from fontTools import subset
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from arrayvar.storage.store import atomic

_WHOLE_FAMILY = "DejaVu Sans"
_FAMILY = "DejaVu Sans Latin"
# Latin-1, and the punctuation that labels use. Any other character comes from a fallback font.
_CHARACTERS = frozenset(map(chr, [*range(0x20, 0x7F), *range(0xA0, 0x100), 0x2013, 0x2026]))
# The records of a font's table of names that hold its family, full name and PostScript name.
_NAME_RECORDS = {1: _FAMILY, 4: _FAMILY, 6: _FAMILY.replace(" ", "")}


@cache
def family() -> str:
    """Register a cut-down copy of matplotlib's font, made once for each user, and name it.

    Embedding the whole font takes longer than drawing a figure: 0.15 s against 0.01 s.
    """
    path = Path(mpl.get_cachedir()) / f"arrayvar-latin-{mpl.__version__}.ttf"
    try:
        if not path.exists():
            _write_latin_font(path)
        font_manager.fontManager.addfont(path)
    except (OSError, RuntimeError):
        return _WHOLE_FAMILY
    return _FAMILY


def _write_latin_font(path: Path) -> None:
    options = subset.Options(hinting=False, notdef_outline=True)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    # The copyright and the licence stay in the copy.
    options.name_IDs = [0, 2, 13, *_NAME_RECORDS]
    font = subset.load_font(font_manager.findfont(_WHOLE_FAMILY), options)
    subsetter = subset.Subsetter(options)
    subsetter.populate(text="".join(_CHARACTERS))
    subsetter.subset(font)
    for record in font["name"].names:
        record.string = _NAME_RECORDS.get(record.nameID, record.string)
    with atomic(path) as scratch:
        font.save(scratch)


def add_fallback_fonts(texts: Iterable[Text]) -> bool:
    """Give each text the installed fonts that its characters need. Returns whether any did."""
    needed = False
    for text in texts:
        if families := sorted({*filter(None, map(_family_with, _unusual(text)))}):
            text.set_fontfamily([family(), *families])
            needed = True
    return needed


def number_illegible(texts: Iterable[Text], numbers: dict[str, int]) -> dict[str, int]:
    """Put a number in brackets for each run of characters that no installed font has.

    `numbers` grows, so that a name keeps its number from figure to figure. Returns those used.
    """
    used: dict[str, int] = {}

    def numbered(run: re.Match[str]) -> str:
        used[run[0]] = numbers.setdefault(run[0], len(numbers) + 1)
        return f"[{used[run[0]]}]"

    for text in texts:
        if missing := "".join(c for c in _unusual(text) if _family_with(c) is None):
            text.set_text(re.sub(f"[{re.escape(missing)}]+", numbered, text.get_text()))
    return dict(sorted(used.items(), key=lambda item: item[1]))


def _unusual(text: Text) -> set[str]:
    return set(text.get_text()) - _CHARACTERS - {"\n"}


@cache
def _family_with(character: str) -> str | None:
    if _opened(str(font_manager.findfont(_WHOLE_FAMILY))).get_char_index(ord(character)):
        return _WHOLE_FAMILY
    for font in _installed_fonts():
        if font.get_char_index(ord(character)):
            # matplotlib's own list is cached, and lacks fonts that were installed since.
            _register(str(font.fname))
            return font.family_name
    return None


@cache
def _installed_fonts() -> list[FT2Font]:
    """Open the system's outline fonts, with the plain sans-serif ones first."""
    fonts = []
    for path in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError):
            fonts.append(_opened(path))
    # Emoji fonts hold coloured bitmaps, and a last-resort font has a box for every character.
    unusable = re.compile("emoji|last ?resort", re.IGNORECASE)
    usable = [font for font in fonts if font.scalable and not unusable.search(font.family_name)]
    return sorted(usable, key=lambda font: "Sans" not in font.family_name)


_opened = cache(FT2Font)
_register = cache(font_manager.fontManager.addfont)
