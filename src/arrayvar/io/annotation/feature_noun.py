"""Whether the things measured are called genes, proteins, peptides or just features."""

from __future__ import annotations

import re
from dataclasses import replace

import pandas as pd

from arrayvar.io.annotation.code_classes import code_classes
from arrayvar.io.decisions import Basis, Decision
from arrayvar.io.reading import Reading

# The look of most features' identifiers or names, what it shows, and how to say so.
_FORMS = (
    (r"(?![ACGTN]+$)[ACDEFGHIKLMNPQRSTVWY]{8,}", "peptide", "are amino-acid sequences"),
    (r"Hs~(Ref|MGC):.*", "protein", "are written as on a ProtoArray"),
    (
        r"([OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d([A-Z][A-Z\d]{2}\d){1,2})(-\d+)?",
        "protein",
        "are UniProt accessions",
    ),
)
_MOST = 0.6
# Probes that are numbered P00001, P00002 and so on look like accessions, but all start alike.
_FEWEST_PREFIXES = 2
_LOOKED_AT = 500
_ORIGIN = r"(anti|commercial|purified|biotin\w*?|human|mouse|rabbit|goat|rat|control|std|mix|[\W_])"
_ANTIBODY = re.compile(rf"(?i:{_ORIGIN})*Ig[GAME](?i:{_ORIGIN}|\d)*(~N/A)?")
# A large array of clones may well have one for an immunoglobulin gene.
_LARGEST_PANEL = 3000


def with_feature_noun(reading: Reading, setting: str) -> Reading:
    """Put the noun into `details["feature_noun"]`, and on record unless it is the usual one."""
    found: tuple[str, Basis, str] | None = (setting, "setting", "`data.feature_noun` says so.")
    if setting == "auto":
        found = _from_features(reading.features)
    noun = found[0] if found else "gene"
    reading = replace(reading, details=reading.details | {"feature_noun": noun})
    if not found:
        return reading
    return reading.deciding(
        Decision(
            "What is measured",
            f"The features are called {noun}s",
            *found[1:],
            "data.feature_noun",
            noun,
        )
    )


def _from_features(features: pd.DataFrame) -> tuple[str, Basis, str] | None:
    if (classes := code_classes(features)) is not None:
        rna = classes.eq("endogenous").any()
        return None if rna else ("protein", "field", "The probes' `CodeClass` is Protein.")
    columns = [column for column in ("feature", "name") if column in features]
    targets = features[~features["control"].to_numpy(bool)] if "control" in features else features
    some = targets.iloc[:: max(1, len(targets) // _LOOKED_AT)]
    for form, noun, words in _FORMS:
        for names in (some[column].astype(str) for column in columns):
            matches = names[names.str.fullmatch(form)]
            numbered = "UniProt" in words and matches.str[0].nunique() < _FEWEST_PREFIXES
            if len(matches) > _MOST * len(names) and not numbered:
                return noun, "values", f"Most of the features' names {words}."
    for column in columns:
        if features[column].nunique() > _LARGEST_PANEL:
            continue
        spots = features[column].astype(str).value_counts()
        if antibody := next(filter(_ANTIBODY.fullmatch, spots.index[spots > 1]), None):
            return "protein", "values", f"The antibody {antibody!r} is printed more than once."
    return None
