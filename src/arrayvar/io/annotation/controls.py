"""Control spots, which measure no gene of the sample."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from arrayvar.errors import warn
from arrayvar.io.annotation.features import MOST_REPLICATE_SPOTS, column_named, is_named, matching
from arrayvar.io.decisions import Basis, Decision
from arrayvar.io.reading import Reading
from arrayvar.settings import DataSettings
from arrayvar.types import Bools


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


# ArrayExpress puts the array design before a reporter's name.
_BLANK = (
    r"(.*:Reporter:A-\w+-\d+\.)?(empty|blank|buffer|water|h2o|dmso)([\W_].*|\d+|well|spot)?"
    r"|.*\dx\s?ssc.*|\d+\s?%\s?dmso|(\dx\s?)?pbst?|(print(ing)?|spotting)[\W_]?buffer"
)
_NEGATIVE = _words(
    rf"{_BLANK}|neg(ative)?[\W_]?(control|ctrl)s?[\W_]?\d*|(ge_)?darkcorner\d*|(\(-\))?3xslv1"
)
_POSITIVE = _words(r"pos(itive)?[\W_]?(control|ctrl)s?[\W_]?\d*|(ge_)?brightcorner\d*|\(\+\).*")
_CONTROL = _words(
    rf"{_NEGATIVE.pattern}|{_POSITIVE.pattern}|[\W_]?(control|ctrl)s?[\W_]?\d*"
    r"|affx-.*|\(-\).*|eqc|.*e1a_r60.*|(landmark|fiducial)s?[\W_]?\d*"
)
# Beside an identifier of its own, a name must say more: `water channel` is a gene.
_BLANK_NAME = _words(r"buffer|water|h2o|dmso|pbs|\dx\s?ssc|landmark")
_CALLED_CONTROL = _words(r"((neg|pos)(ative|itive)?[\W_]?)?control")
_NUMBERED_CONTROL = _words(r"(\w+[\W_])?control[\W_]?\d*")

# A shorter table may be only the first rows of a file, which are often controls.
_FEWEST_TO_QUESTION = 20
_TYPE_COLUMNS = ("controltype", "control_type")
# A column `control` with more values than this holds measurements.
_MOST_TYPES = 8
# Under its looser spellings, only the cells that say so mark a control.
CONTROL_COLUMN = _words(r"(is[\W_]?)?controls?[\W_]?(type|flag|spot)?_?")
_KIND_COLUMN = _words(r"(probe|spot|feature)[\W_]?type")
_ORDINARY_TYPE = _words(r"0(\.0*)?|f|n|no|main|regular|experimental|endogenous|gene|probe")
_KINDS = {
    "negative": _words(r"-1(\.0*)?|(.*[\W_])?(neg(ative)?|empty|blank|buffer)([\W_].*|control)?"),
    "positive": _words(r"(.*[\W_])?pos(itive)?([\W_].*|control)?"),
    "housekeeping": _words(r".*housekeeping.*"),
}
_CONTROL_TYPE = _words(
    "|".join(kind.pattern for kind in _KINDS.values())
    + r"|1(\.0*)?|t(rue)?|y(es)?|ignore|.*(control|spike).*"
)


def with_controls(reading: Reading, settings: DataSettings) -> Reading:
    """Add the column `control` to the features, and record what it rests on."""
    features = reading.features
    marks = _marks(features, settings.controls)
    for heading, text in settings.control_if.items():
        marked = matching(features[column_named(features, heading, "data.control_if")], _wild(text))
        marks["setting", f"`data.control_if` in `{heading}`"] = marked
        if not marked.any():
            warn(f"`data.control_if` marks no controls: no spot has {text!r} in `{heading}`.")
    control = np.logical_or.reduce(list(marks.values()))
    if len(control) >= _FEWEST_TO_QUESTION and control.all():
        warn(
            "Every row counts as a control, which leaves no gene to test. Check the identifiers, "
            "`data.controls` and `data.control_if`."
        )
    if "control_type" in features:
        kinds = features["control_type"]
        features = features.assign(control_type=kinds.where(_typed(kinds), ""))
    for column in _type_columns(reading.features):
        if matching(reading.features[column], _CONTROL_TYPE).all():
            warn(f"The column `{column}` calls every row a control, and was not heeded.")
    reading = replace(reading, features=features.assign(control=control))
    if not (found := {key: int(mark.sum()) for key, mark in marks.items() if mark.any()}):
        return reading
    evidence = "; ".join(f"{count:,} are marked by {by}" for (_, by), count in found.items())
    basis, _ = max(found, key=found.__getitem__)
    outcome = f"{control.sum():,} of {len(control):,} rows are controls"
    return reading.deciding(Decision("Controls", outcome, basis, f"{evidence}.", "data.controls"))


def controls_among(features: pd.DataFrame, also: list[str]) -> Bools:
    """Mark the spots that the file calls controls, that are named like them, or that `also` names.

    `also` holds identifiers or names, in which * stands for anything.
    """
    return np.asarray(np.logical_or.reduce(list(_marks(features, also).values())))


def control_kinds(features: pd.DataFrame) -> NDArray[np.object_]:
    """Call each control `negative`, `positive`, `housekeeping` or `other`, and each gene ""."""
    control = controls_among(features, [])
    controls, kinds = features[control], np.full(control.sum(), "other", object)
    for column in (column for column in ("feature", "name") if column in features):
        kinds[matching(controls[column], _POSITIVE)] = "positive"
        kinds[matching(controls[column], _NEGATIVE)] = "negative"
    for column in _type_columns(features):
        for kind, words in _KINDS.items():
            kinds[matching(controls[column], words)] = kind
    every = np.full(len(features), "", object)
    every[control] = kinds
    return every


def blanks_among(features: pd.DataFrame) -> Bools:
    """Mark the spots that should be dim: empty places, buffer and negative controls."""
    return np.asarray(control_kinds(features) == "negative")


def _marks(features: pd.DataFrame, also: list[str]) -> dict[tuple[Basis, str], Bools]:
    """Mark the controls by each kind of evidence."""
    identifiers = features["feature"]
    named = matching(identifiers, _CONTROL)
    codes = pd.factorize(identifiers, use_na_sentinel=False)[0]
    counts = pd.Series(np.bincount(codes))
    copies = counts.to_numpy()[codes]
    # CTRL is a protease gene, unless it has more spots than genes do.
    if (gene := identifiers.isin(("CTRL", "Ctrl")).to_numpy()).any():
        named[gene] = gene.sum() > counts.quantile(0.99)
    if "name" in features:
        names = features["name"]
        named |= matching(names, _BLANK_NAME) & names.duplicated(keep=False).to_numpy()
        if (shared := copies > counts.median()).any():
            # Some layouts write `empty` for the name of a clone that has none.
            blank = ~is_named(identifiers[shared]) & matching(names[shared], _NEGATIVE)
            named[shared] |= blank | matching(names[shared], _NUMBERED_CONTROL)
    marks: dict[tuple[Basis, str], Bools] = {
        ("values", "names such as `blank` or `control`"): named
    }
    for column in features:
        if column in _type_columns(features):
            marks["field", f"the column `{column}`"] = _typed(features[column])
        elif column != "control" and CONTROL_COLUMN.fullmatch(column):
            marked = matching(features[column], _CONTROL_TYPE)
            few_kinds = features[column].nunique() <= _MOST_TYPES
            marks["field", f"the column `{column}`"] = marked & (few_kinds and marked.mean() < 0.5)
        elif _KIND_COLUMN.fullmatch(column):
            # These columns call replicated probes controls too, which T1-T4 need as they are.
            many = copies > MOST_REPLICATE_SPOTS
            marks["field", f"the column `{column}`"] = matching(features[column], _CONTROL) & many
        elif column.casefold() == "description":
            called = matching(features[column], _CALLED_CONTROL)
            marks["field", f"the word Control in `{column}`"] = called & (not called.all())
    if "control" in features:
        known = np.logical_or.reduce(list(marks.values()))
        marks["field", "the files"] = features["control"].to_numpy(bool) & ~known
    listed = marks["setting", "`data.controls`"] = np.zeros(len(features), bool)
    for pattern in also:
        # Many a gene has no name, so the empty pattern speaks of identifiers alone.
        for column in {"feature", "name" if pattern else "feature"} & set(features):
            listed |= matching(features[column], _wild(pattern))
    return marks


def _type_columns(features: pd.DataFrame) -> list[str]:
    return [column for column in features if column.lower() in _TYPE_COLUMNS]


def _typed(types: pd.Series) -> Bools:
    """Mark controls by a column of types. Genes have none, or a type that many rows have."""
    control = is_named(types) & ~matching(types, _ORDINARY_TYPE)
    if control.size and control.mean() > 0.5:
        share = types.map(types.value_counts(normalize=True)).to_numpy(float)
        # Where every row has a type, genes may be of several, such as cDNA and oligo.
        common = share >= min(0.2, share.max()) if control.all() else share > 0.5
        control &= ~common | matching(types, _CONTROL_TYPE)
    return control & (not control.all())


def _wild(pattern: str) -> re.Pattern[str]:
    return _words(".*".join(map(re.escape, pattern.split("*"))))
