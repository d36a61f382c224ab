"""From the parts of a Bioconductor object to a reading."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from arrayvar.errors import InputError
from arrayvar.io.annotation.illumina_controls import with_control_rows
from arrayvar.io.decisions import Basis, Decision
from arrayvar.io.files.limits import check_shape
from arrayvar.io.format import InputFile
from arrayvar.io.formats.matrix.column_roles import as_p_values
from arrayvar.io.formats.r.classes import Experiment
from arrayvar.io.formats.r.features import features_of
from arrayvar.io.formats.r.values import by_column, column_names, frame, row_names
from arrayvar.io.reading import Reading, named
from arrayvar.io.scale.distribution import LARGEST_LOG2
from arrayvar.io.tables.table import FrameTable, sample_table
from arrayvar.types import Floats


def reading_of(experiment: Experiment, file: InputFile) -> Reading:
    """Read an object with its tables of samples and features."""
    if experiment.unreadable:
        assay, kind = experiment.unreadable
        others = [name for name in experiment.unused if name != assay]
        raise InputError(
            f"The assay `{assay}` in {file.name} is of class {kind}, and does not hold its numbers "
            "in a form that arrayvar reads. In R, replace it by `as.matrix` of it and save the "
            "object again."
            + f" Or name another in `data.object`: {', '.join(others)}."
            * bool(others)
        )
    layers, unused = _layers(experiment, file.name)
    one_channel = "values" in layers and "values" not in experiment.layers
    main = next(iter(experiment.layers.values()))
    arrays, size = next(iter(layers.values())).shape
    # A SummarizedExperiment need not keep its assays' own names up to date.
    own = experiment.format == "summarizedexperiment"
    rows = [row_names(main), experiment.feature_names][:: -1 if own else 1]
    columns = [column_names(main), experiment.sample_names][:: -1 if own else 1]
    features, identity = features_of(
        experiment, rows[0] or rows[1], size, file.name, file.settings.id_column
    )
    names = _array_names(columns, arrays, file)
    reading = Reading(
        experiment.format,
        features,
        _with_dyes(sample_table(_in_order(experiment, names), names), layers, experiment.format),
        layers,
        set_aside=(
            *(f"matrix `{name}`" for name in [*experiment.unused, *unused]),
            *experiment.unread,
        ),
        notes=(f"{file.name} has one of the two channels, and is read as one colour.",)
        * one_channel,
        details={key: text for key, text in experiment.details.items() if text},
    )
    outcome = f"Features are identified by their {identity}"
    evidence = f"There are {features['feature'].nunique():,} different labels on {size:,} rows."
    basis: Basis = "setting" if file.settings.id_column else "values"
    reading = reading.deciding(
        Decision("Column of identifiers", outcome, basis, evidence, "data.id_column")
    )
    reading = _with_scale(reading, experiment.unlogged or one_channel)
    reading = with_flags_as_weights(reading, file.settings.keep_not_found)
    if experiment.control_profile and not file.settings.control_profile:
        table = FrameTable(frame(experiment.control_profile), file.name)
        if set(names) <= set(table.names) and np.nanmax(layers["values"]) > LARGEST_LOG2:
            controls = _lumi_controls(table, names)
            if controls.features["control_type"].eq("negative").any():
                reading = with_control_rows(reading, controls, f"`controlData` in {file.name}")
    return reading


def _lumi_controls(table: FrameTable, arrays: list[str]) -> Reading:
    types = [word.lower() for word in table.text(table.find("controlType") or 0)]
    probes = pd.DataFrame(
        {"feature": table.text(table.find("ProbeID") or 1), "control_type": types}
    )
    once = ~probes["feature"].duplicated().to_numpy()
    values = table.stacked([table.names.index(array) for array in arrays])
    return Reading("lumibatch", probes[once], named(arrays), {"values": values[:, once]})


def _layers(experiment: Experiment, name: str) -> tuple[dict[str, Floats], list[str]]:
    """Return the matrices as (arrays, features), and the names of those that do not fit."""
    layers = {key: by_column(node) for key, node in experiment.layers.items()}
    shape = next(iter(layers.values())).shape
    check_shape(shape[1], shape[0], name)
    unfit = [key for key, layer in layers.items() if layer.shape != shape]
    if set(unfit) - {"weight", "detection_p"}:
        raise InputError(
            f"The matrices of the object in {name} differ in size, as when only one was "
            "subset. Subset the whole object in R, and save it again."
        )
    layers = {key: layer for key, layer in layers.items() if key not in unfit}
    if "detection_p" in layers and "values" in layers:
        layers["detection_p"] = as_p_values(layers["detection_p"], layers["values"])
    return _with_what_it_has(layers, unfit)


def _with_what_it_has(
    layers: dict[str, Floats], unused: list[str]
) -> tuple[dict[str, Floats], list[str]]:
    """Read a lone channel as one colour, and use backgrounds only if each channel has its own."""
    dyes = [dye for dye in ("red", "green") if dye in layers and (np.abs(layers[dye]) > 0).any()]
    names = {key: key for key in layers}
    if len(dyes) == 1:
        names = {dyes[0]: "values", f"{dyes[0]}_background": "background", "weight": "weight"}
    elif dyes and not {"red_background", "green_background"} <= set(layers):
        names = {key: key for key in layers if not key.endswith("_background")}
    kept = {new: layers[old] for old, new in names.items() if old in layers}
    return kept, [*unused, *(key for key in layers if key not in names)]


def _array_names(choices: list[list[str]], count: int, file: InputFile) -> list[str]:
    # Sheets that were drafted by arrayvar 1 count unnamed arrays from 0.
    first = 0 if "0" in file.samples else 1
    fitting = (names for names in choices[: first + 1] if len(names) == count and all(names))
    names = next(fitting, [str(first + number) for number in range(count)])
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"{file.name} has more than one array named {repeated[0]!r}. Rename them.")
    return names


def _in_order(experiment: Experiment, names: list[str]) -> pd.DataFrame:
    """Order the sample table by its row names, if these are the arrays' in another order."""
    samples, listed = experiment.samples, experiment.sample_names
    if len(samples) == len(names) and sorted(listed) == sorted(names):
        return samples.iloc[pd.Index(listed).get_indexer(pd.Index(names))]
    return samples


def _with_dyes(arrays: pd.DataFrame, layers: dict[str, Floats], kind: str) -> pd.DataFrame:
    """Head the columns such as `Cy3` and `experiment Cy5` as the sheet does."""
    if "red" not in layers and kind not in ("malist", "marraynorm"):
        return arrays
    headings = {}
    for dye, channel in (("cy3", "g|green"), ("cy5", "r|red")):
        for pattern in (dye, rf"(?!file|conc).*\b{dye}\b.*", rf"({channel})\Wgroup"):
            found = [h for h in arrays.columns if re.fullmatch(pattern, h, re.IGNORECASE)]
            if len(found) == 1:
                headings[found[0]] = dye
                break
    return arrays.rename(columns=headings) if len(headings) == 2 else arrays


def _with_scale(reading: Reading, unlogged: bool) -> Reading:
    """State the scale where the class gives it, and the values do not speak against it."""
    layers = reading.layers
    if reading.format in ("malist", "marraynorm"):
        return replace(reading, scale="log-ratio", ratio=True, base="log2")
    large = np.fmax.reduce(layers["red" if "red" in layers else "values"], axis=None) > LARGEST_LOG2
    if "red" in layers and not large and reading.format != "rglist":
        # vsn leaves log2 intensities in the channels of an NChannelSet.
        red, green = layers["red"], layers["green"]
        layers = {"values": red - green, "intensity": (red + green) / 2}
        return replace(reading, layers=layers, scale="log-ratio", ratio=True, base="log2")
    return replace(reading, scale="linear") if "red" in layers or (unlogged and large) else reading


# GenePix writes 0 for an ordinary spot, 100 for a good one, and a negative flag for the rest.
_GOOD, _NOT_FOUND = 100, -50
# ImaGene writes 0 for an ordinary spot, and 1 to 7 for the rest. These two mean faint.
_LARGEST_CODE, _FAINT_CODES = 7, (2, 4)
_SUBJECT = "Spot weights"


def with_flags_as_weights(reading: Reading, keep_not_found: bool) -> Reading:
    """Give flagged spots no weight and all others 1, if the weights can only be flags."""
    if (weights := reading.layers.get("weight")) is None or not np.isfinite(weights).any():
        return reading
    known = weights[np.isfinite(weights)]
    zeros, top = float(np.mean(known == 0)), known.max()
    if known.min() < 0 or np.isin(known, (0, _GOOD)).all():
        flagged, faint = weights < 0, weights == _NOT_FOUND
        kind = "GenePix's flags, in which 0 is an ordinary spot and a negative number a flagged one"
    elif zeros > 0.5 and 1 < top <= _LARGEST_CODE and not (known % 1).any():
        flagged, faint = weights > 0, np.isin(weights, _FAINT_CODES)
        kind = "ImaGene's flags, in which 0 is an ordinary spot"
    else:
        evidence = f"They run from {known.min():.3g} to {top:.3g}, and {zeros:.0%} are 0."
        doubt = (
            f"{zeros:.0%} of the object's spot weights are 0, so those values are not used. If "
            "they are flags in which 0 is a good spot, remove them from the object in R."
        ) * (zeros > 0.5)
        decision = Decision(
            _SUBJECT, "Used as weights", "values", evidence, "", None, doubt, zeros > 0.8
        )
        return reading.deciding(decision)
    flagged &= ~(faint & keep_not_found)
    outcome = f"Read as flags, which leave out {np.count_nonzero(flagged):,} values"
    evidence = f"They run from {known.min():g} to {top:g}, like {kind}."
    reading = replace(reading, layers=reading.layers | {"weight": (~flagged).astype(float)})
    return reading.deciding(Decision(_SUBJECT, outcome, "values", evidence, "data.keep_not_found"))
