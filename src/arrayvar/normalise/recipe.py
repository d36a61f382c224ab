"""What the settings mean for these data. The values play no part, so every chunk agrees."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from arrayvar.errors import InputError, NotApplicableError
from arrayvar.io.annotation.code_classes import probe_roles
from arrayvar.io.format_traits import traits_of
from arrayvar.normalise.references import negative_spots, reference_spots
from arrayvar.settings import NormaliseSettings
from arrayvar.types import Ints

if TYPE_CHECKING:
    from anndata import AnnData


# With fewer spots than this to a print tip, its curve adds more noise than it removes.
_SPOTS_A_TIP = 150
# The SD of fewer negative controls than this is uncertain by over a quarter.
_FEWEST_NEGATIVES = 10
_FEWEST_FOR_QUANTILES = 1000
_WITHIN = ("median", "loess", "printtip-loess")
_BETWEEN = ("scale", "quantile", "median-iqr", "controls", "median-ratio")
# Those of Ritchie et al. 2007 and of Shi et al. 2010.
_NORMEXP_OFFSET = {"two-colour": 50.0, "linear": 16.0}
_LAYOUTS = {
    "two-colour": "two-colour intensities",
    "linear": "one-colour intensities",
    "log2": "logged one-colour values",
    "log-ratio": "log-ratios",
    "probes": "Affymetrix probes",
}


@dataclass(frozen=True)
class Recipe:
    """The settings with no `auto` left. `layout` is a key of _LAYOUTS."""

    layout: str
    background: str
    offset: float
    within: str
    between: list[str]
    # 0 for none.
    floor: float


def recipe_for(raw: AnnData, settings: NormaliseSettings) -> Recipe:
    """Resolve each `auto`, and refuse settings that do not suit the data."""
    layout = _layout(raw)
    method = settings.method
    if method == "auto":
        method = _usual_method(raw, layout, settings)
    elif method == "median" and layout in ("linear", "log2"):
        # Intensities keep their level: centred on zero, they would say nothing of brightness.
        method = "scale"
    _check_method(raw, layout, method)
    if method == "controls" and reference_spots(raw, settings).empty:
        raise NotApplicableError(
            "`normalise.method: controls` needs references, and the files mark no housekeeping "
            "genes. List steady control spots or genes in `normalise.references`."
        )

    between = ["quantile"] if method == "rma" else [method] if method in _BETWEEN else []
    if settings.between not in ("auto", "none", *between):
        between.append(settings.between)
    if "aquantile" in between and not _has_intensity(raw):
        raise _unsuited("between", "aquantile", "needs both channels", layout)
    if len(between) > 1 and method in ("median-iqr", "rma", "controls"):
        raise InputError(f"`normalise.between` cannot follow `method: {method}`. Remove it.")

    background = _background(raw, layout, settings)
    counts = is_counts(raw)
    offset = settings.offset
    if offset == "auto" or method == "median-iqr":
        usual = background in ("normexp", "neqc") or (background == "negatives" and not counts)
        usual &= method != "median-iqr"
        offset = _NORMEXP_OFFSET[layout] if usual else 0.0
    if layout in ("log2", "log-ratio") and (offset or settings.floor):
        key = "offset" if offset else "floor"
        raise _unsuited(key, getattr(settings, key), "applies to unlogged intensities", layout)
    # Tables of counts that get another method are treated as any other table.
    as_counts = counts and (method == "controls" or "raw_counts" in raw.uns)
    floor = settings.floor or float(as_counts or background == "negatives")
    within = method if method in _WITHIN else "none"
    return Recipe(layout, background, float(offset), within, between, floor)


def is_counts(raw: AnnData) -> bool:
    """Tell nCounter's unlogged counts."""
    return raw.uns.get("scale") == "linear" and probe_roles(raw.var) is not None


def print_tips(raw: AnnData) -> list[Ints]:
    """Return the spots of each block, or nothing if the blocks are unknown."""
    if "block" not in raw.var:
        return []
    block = pd.factorize(raw.var["block"])[0]
    order = np.argsort(block, kind="stable")[np.count_nonzero(block < 0) :]
    return np.split(order, np.flatnonzero(np.diff(block[order])) + 1)


def control_types(raw: AnnData) -> NDArray[np.object_]:
    """Return Illumina's type of each control probe, such as `negative`, and "" for other probes."""
    if "control_type" not in raw.var:
        return np.full(raw.n_vars, "", dtype=object)
    return np.asarray(raw.var["control_type"].to_numpy(object, na_value=""))


def has_negative_controls(raw: AnnData) -> bool:
    types = control_types(raw)
    return bool((types == "negative").sum() >= _FEWEST_NEGATIVES and (types == "").any())


def _layout(raw: AnnData) -> str:
    if "red" in raw.layers:
        return "two-colour"
    return "probes" if traits_of(raw.uns.get("format")).probe_level else str(raw.uns["scale"])


def _has_intensity(raw: AnnData) -> bool:
    return "red" in raw.layers or "intensity" in raw.layers


def _usual_method(raw: AnnData, layout: str, settings: NormaliseSettings) -> str:
    if settings.references:
        return "controls"
    if "raw_counts" in raw.uns and layout == "linear" and settings.between == "auto":
        return "median-ratio" if reference_spots(raw, settings).empty else "controls"
    if layout == "two-colour":
        tips = [len(spots) for spots in print_tips(raw)]
        return "printtip-loess" if len(tips) > 1 and min(tips) >= _SPOTS_A_TIP else "loess"
    if layout == "probes":
        return "rma"
    if layout != "linear" or settings.between != "auto":
        return "none"
    # Quantiles distort a small panel. Other inputs than these have always had them, and keep them.
    cut_from_slides = "channel" in raw.uns or "slides" in raw.uns
    small = cut_from_slides and raw.var["feature"].nunique() < _FEWEST_FOR_QUANTILES
    return "median-ratio" if small else "quantile"


def _check_method(raw: AnnData, layout: str, method: str) -> None:
    if method == "best":
        raise InputError("`normalise.method: best` must be replaced by the chosen candidate.")
    if method == "rma" and layout != "probes":
        raise _unsuited("method", method, "needs CEL files", layout)
    if method != "rma" and layout == "probes":
        raise _unsuited("method", method, "does not summarise probes as `rma` does", layout)
    if "loess" in method and not _has_intensity(raw):
        raise _unsuited("method", method, "needs both channels", layout)
    if method == "printtip-loess" and "block" not in raw.var:
        raise NotApplicableError(
            "`normalise.method: printtip-loess` needs each spot's block, which the files do not "
            "give. Name a GAL file in `data.annotation`, or use `loess`."
        )
    if method in ("median-iqr", "median-ratio") and layout not in ("linear", "log2"):
        raise _unsuited("method", method, "is for one-colour intensities", layout)


def _background(raw: AnnData, layout: str, settings: NormaliseSettings) -> str:
    asked = str(settings.background)
    asked = "negatives" if asked == "auto" and settings.negatives else asked
    measured = "background" in raw.layers or "red_background" in raw.layers
    if asked == "none":
        return asked
    if layout == "probes":
        if asked != "auto":
            raise _unsuited("background", asked, "is not RMA's correction", layout)
        return "rma"
    if asked == "auto":
        unlogged = layout not in ("log2", "log-ratio") and settings.method != "none"
        return _usual_background(raw, layout, measured) if unlogged else "none"
    if layout in ("log2", "log-ratio"):
        raise _unsuited("background", asked, "applies to unlogged intensities", layout)
    if asked == "subtract" and not measured:
        raise NotApplicableError(
            "`normalise.background: subtract` needs background intensities, which the files do "
            "not give. Use `normexp` or `none`."
        )
    if asked == "negatives" and not negative_spots(raw, settings).size:
        raise NotApplicableError(
            "`normalise.background: negatives` needs negative controls or buffer spots, and none "
            "were recognised. List them in `normalise.negatives`."
        )
    if asked == "neqc":
        _check_negative_controls(raw, layout)
    return asked


def _usual_background(raw: AnnData, layout: str, measured: bool) -> str:
    if not measured:
        return "neqc" if layout == "linear" and has_negative_controls(raw) else "none"
    # An R object names the program that measured its spots in `source`.
    steady = any(traits_of(raw.uns.get(key)).steady_background for key in ("format", "source"))
    return "subtract" if steady else "normexp"


def _check_negative_controls(raw: AnnData, layout: str) -> None:
    if layout != "linear":
        raise _unsuited("background", "neqc", "is for one-colour intensities", layout)
    if not has_negative_controls(raw) and "detection_p" not in raw.layers:
        raise NotApplicableError(
            f"`normalise.background: neqc` needs {_FEWEST_NEGATIVES} or more negative controls, or "
            "detection p-values, and the files give neither. Name the control probes' file in "
            "`data.control_profile`, or use `normexp`."
        )


def _unsuited(key: str, value: object, reason: str, layout: str) -> NotApplicableError:
    return NotApplicableError(
        f"`normalise.{key}: {value}` {reason}, and these data are {_LAYOUTS[layout]}. "
        "Remove the line to get the usual choice."
    )


_BACKGROUND = {
    "subtract": "Local backgrounds were subtracted.",
    "normexp": "Backgrounds were corrected by the normexp model (Ritchie et al. 2007).",
    "neqc": (
        "Backgrounds were corrected by the normexp model, fitted to the negative controls (Shi et "
        "al. 2010)."
    ),
    "negatives": "The level of each array's negative controls was subtracted as background.",
    "rma": "Perfect-match intensities were corrected for background as in RMA.",
}
_WITHIN_WORDS = {
    "median": "Each array's log-ratios were centred on their median.",
    "loess": "Log-ratios were normalised by loess on intensity, with span {span:g}.",
    "printtip-loess": (
        "Log-ratios were normalised by loess on intensity within each print-tip block, with span "
        "{span:g} (Yang et al. 2002)."
    ),
}
BETWEEN = {
    "scale": "Arrays were scaled to the same median intensity.",
    "median-ratio": (
        "Each array was scaled by its median ratio to the mean array (Anders and Huber 2010)."
    ),
    "scale-ratios": "Arrays were scaled to the same median absolute log-ratio.",
    "quantile": "Arrays were quantile normalised (Bolstad et al. 2003).",
    "quantile-channels": "The channels of all arrays were quantile normalised together.",
    "aquantile": "Mean log intensities were quantile normalised, leaving log-ratios unchanged.",
    "median-iqr": (
        "Each array was standardised by its median and interquartile range, and the smallest value "
        "of all was subtracted (Wang, Ma and Carroll 2009)."
    ),
}


def steps_within(raw: AnnData, recipe: Recipe, settings: NormaliseSettings) -> list[str]:
    """Describe what is done to each array by itself."""
    steps = [_BACKGROUND.get(recipe.background, "")]
    if recipe.background == "neqc" and not has_negative_controls(raw):
        steps.append("The negative controls were inferred from the detection p-values.")
    if recipe.background == "negatives" and {"background", "red_background"} & set(raw.layers):
        steps.insert(0, _BACKGROUND["subtract"])
    if recipe.floor:
        steps.append(f"Intensities below {recipe.floor:g} were raised to that floor.")
    if recipe.offset:
        steps.append(f"An offset of {recipe.offset:g} was added to the intensities.")
    if recipe.layout == "two-colour":
        steps.append("Log-ratios were taken as log2(Cy5/Cy3).")
    steps.append(_WITHIN_WORDS.get(recipe.within, "").format(span=settings.span))
    return [step for step in steps if step]
