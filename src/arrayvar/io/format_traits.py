"""What the rest of the pipeline may know of a file format. Nothing else goes by its name."""

from __future__ import annotations

import pkgutil
from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import Literal

# A `table` may hold values or annotation. A `layout` gives the probes of an Affymetrix chip, and a
# `manifest` those of a bead array. `classes` label arrays by their order.
Content = Literal[
    "values",
    "table",
    "annotation",
    "layout",
    "manifest",
    "control-profile",
    "sheet",
    "classes",
    "gene-sets",
]


@dataclass(frozen=True)
class Traits:
    """A module of io/formats gives these in `TRAITS`, by the `format` of the readings it makes."""

    holds: Content = "values"
    # Users make it from tables of their own, so averages may stand among its arrays.
    hand_made: bool = False
    # Nothing in it marks a format, so it may as well be a sheet or annotation.
    unmarked: bool = False
    # Its rows are the probes of probe sets. They need a layout, and are not replicates.
    probe_level: bool = False
    # Its rows are bead types, which a manifest names.
    needs_manifest: bool = False
    # Its background is low and steady, so that subtraction is safe.
    steady_background: bool = False
    # The two channels of an array may come in a file each.
    file_per_channel: bool = False
    # Its one array is a whole study.
    whole_study: bool = False
    # An export of control probes has this format too.
    may_be_controls: bool = False
    # It has no field for the direction of a ratio.
    unstated_direction: bool = False
    # It is a repository's description of samples.
    record: bool = False
    # GEO issued it, so its arrays' names are accessions, with which their raw files' names open.
    accessions: bool = False
    # It has the channels' intensities beside the ratios, or its series has another file that does.
    channel_columns: Literal["here", "elsewhere", ""] = ""
    # Its annotation is less than that of its platform.
    partial_annotation: bool = False


def traits_of(format_name: object) -> Traits:
    """Look up a reading's `format`, or `uns["format"]`. Data from no file have the defaults."""
    return declared_traits().get(str(format_name), Traits())


@cache
def declared_traits() -> dict[str, Traits]:
    """Gather the traits of every format."""
    declared = (getattr(module, "TRAITS", {}) for module in format_modules())
    return {name: traits for some in declared for name, traits in some.items()}


@cache
def format_modules() -> list[ModuleType]:
    """Import the modules of io/formats."""
    package = pkgutil.resolve_name("arrayvar.io.formats")
    found = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    return [pkgutil.resolve_name(module.name) for module in found]
