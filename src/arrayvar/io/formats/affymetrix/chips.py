"""Where the layout of a chip type is to be had, and fetching those that are known."""

from __future__ import annotations

import csv
import os
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from arrayvar.errors import InputError
from arrayvar.io.files.downloads import cache_folder, fetch, public_file
from arrayvar.locations import RESOURCES

_WITHOUT_CDF = re.compile(r"-st(-|$)|^(clariom|[hmr]ta-)", re.IGNORECASE)
_MIRROR = "ARRAYVAR_BIOCONDUCTOR_MIRROR"
_BIOCONDUCTOR = "https://bioconductor.org/packages/release/data/annotation/src/contrib"
# Bioconductor's CDF packages have kept this version from release to release.
_PACKAGE_VERSION = "2.18.0"


@dataclass(frozen=True)
class LayoutAdvice:
    """`known` says that a run can fetch the layout. `platform` is GEO's, or empty."""

    known: bool
    text: str
    platform: str = ""


def layout_advice(chip_type: str) -> LayoutAdvice:
    """Say, in whole sentences, where the layout of this chip type is to be had."""
    entry = _chips().get(_plain(chip_type), {})
    known = bool(entry.get("public_layout")) or _package_at_hand(chip_type)
    if known:
        public = entry.get("public_layout")
        package = "" if public else f" (Bioconductor's package {_plain(chip_type)}cdf)"
        text = (
            f"The layout of chip type {chip_type}{package} is downloaded once and cached, unless "
            "`data.annotation` names one."
        )
    else:
        text = _where_from(chip_type)
    return LayoutAdvice(known, text, entry.get("platform", ""))


def known_layout(chip_type: str, cel_name: str) -> Path:
    """Return the layout file of a known chip, from the cache or else downloaded."""
    public = _chips().get(_plain(chip_type), {}).get("public_layout")
    package = f"affymetrix/{_package_file(chip_type)}"
    lacking = f"{cel_name} is a CEL file, and `data.annotation` names no layout of its chip."
    try:
        if public:
            return public_file(public)
        if _package_at_hand(chip_type):
            if not (cache_folder() / package).exists():
                server = (os.environ.get(_MIRROR) or _BIOCONDUCTOR).rstrip("/")
                fetch(f"{server}/{_package_file(chip_type)}", package, None, "")
            return cache_folder() / package
    except InputError as error:
        raise InputError(f"{lacking} {error} {_where_from(chip_type)}") from error
    raise InputError(f"{lacking} {_where_from(chip_type)}")


def has_exon_probe_sets(chip_type: str) -> bool:
    """Say whether the chip's PGF may hold a probe set for each exon, and not for each gene."""
    return bool(_WITHOUT_CDF.search(chip_type)) and not _plain(chip_type).startswith("clarioms")


def _where_from(chip_type: str) -> str:
    if not chip_type:
        return (
            "The CEL files do not name their chip type. Name its CDF, CDF package, probe table, or "
            "PGF and CLF files in `data.annotation`."
        )
    if _WITHOUT_CDF.search(chip_type):
        files = "PGF, CLF and MPS" if has_exon_probe_sets(chip_type) else "PGF and CLF"
        return (
            f"Chip type {chip_type} needs its {files} files, which are among the library files "
            "that Thermo Fisher offers for that array. List them, or their zip, in "
            "`data.annotation`."
        )
    return (
        f"For chip type {chip_type}, download the source of Bioconductor's package "
        f"{_plain(chip_type)}cdf ({_package_file(chip_type)}), or the CDF among Thermo Fisher's "
        "library files for that array, and name it in `data.annotation`. R is not needed."
    )


def _package_at_hand(chip_type: str) -> bool:
    if not _plain(chip_type) or _WITHOUT_CDF.search(chip_type):
        return False
    cached = cache_folder() / "affymetrix" / _package_file(chip_type)
    return _plain(chip_type) in _chips() or bool(os.environ.get(_MIRROR)) or cached.exists()


def _package_file(chip_type: str) -> str:
    return f"{_plain(chip_type)}cdf_{_PACKAGE_VERSION}.tar.gz"


def _plain(chip_type: str) -> str:
    """Spell a chip type as Bioconductor does, which also makes it safe in a path."""
    return re.sub(r"[^a-z0-9]", "", chip_type.lower())


@cache
def _chips() -> dict[str, dict[str, str]]:
    with (RESOURCES / "chips.tsv").open(encoding="utf-8") as listing:
        return {_plain(row["chip_type"]): row for row in csv.DictReader(listing, delimiter="\t")}
