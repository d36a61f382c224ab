"""The table of features: what they are called, and which identifiers name one thing."""

from __future__ import annotations

import re
from collections.abc import Container
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.annotation.code_classes import code_classes
from arrayvar.io.annotation.symbols import gene_columns
from arrayvar.io.decisions import Basis, Decision
from arrayvar.io.reading import Reading
from arrayvar.io.tables.table import Table
from arrayvar.names import suggestion
from arrayvar.types import Bools

_NAME_COLUMNS = ("name", "symbol", "gene symbol", "gene_symbol", "genesymbol", "genename")
_LESSER_NAME_COLUMNS = ("identifier", "targetid", "gene", "description")
# The pipeline's own columns, and names that HDF5 or AnnData do not allow.
_RESERVED = ("control", "spots", "filtered", "block", "row", "column", "_index", ".")


def features_from(table: Table, identifier: int, annotation: list[int]) -> pd.DataFrame:
    """Read `feature`, any `name`, `symbol` and `entrez`, and the rest under their own headings."""
    table.load([identifier, *annotation])
    text = {index: table.text(index) for index in (*annotation, identifier)}
    columns = {"feature": text[identifier]}
    headings = {table.names[n].casefold(): n for n in reversed(annotation)}
    candidates = (*_NAME_COLUMNS, *_LESSER_NAME_COLUMNS)
    name = next((headings[word] for word in candidates if word in headings), None)
    if name is not None:
        columns["name"] = text[name]
    for index in annotation:
        if index != name:
            columns[free_heading(table.names[index], columns)] = text[index]
    return pd.DataFrame(columns | gene_columns({table.names[n]: text[n] for n in text}))


def column_named(features: pd.DataFrame, heading: str, key: str) -> str:
    """Find the column that a file headed so, which the setting `key` asks for."""
    folded = {column.casefold(): column for column in features}
    if found := folded.get(free_heading(heading, ()).casefold()):
        return found
    if heading.casefold() in (*_NAME_COLUMNS, *_LESSER_NAME_COLUMNS) and "name" in features:
        return "name"
    if heading.casefold() == "id":
        return "feature"
    others = (column for column in features if column not in ("feature", *_RESERVED))
    raise InputError(
        f"`{key}` names the column `{heading}`, which neither the arrays' files nor their "
        f"annotation have. {suggestion(heading, others)}"
    )


def free_heading(heading: str, taken: Container[str]) -> str:
    """Change a heading as little as makes it neither taken nor reserved."""
    heading = heading.replace("/", "_") or "unnamed"
    while heading in taken or heading in _RESERVED:
        heading += "_"
    return heading


# What people, spreadsheets and annotation pipelines write where there is no identifier.
_NO_IDENTIFIER = re.compile(
    r"[\W_]*|<?n[./]?a\.?>?|na[._]{1,2}\d*|na_character_|nan|null|nil|none|missing|undef(ined)?"
    r"|#(n/?[avd]|nv|name\?|ref!|value!|num!|null!|div/0!)|n\.d\.|n/d|ests?|false|tbd"
    r"|(un(known|assigned|annotated|mapped|named|identified|characteri[sz]ed)|hypothetical"
    r"|predicted|expressed|transcribed|novel)([\W_]?(gene|protein|locus|function|transcript))?"
    r"|no[\W_]?(name|id|symbol|gene|match|hit|data|annotation)"
    r"|not[\W_]?(available|found|assigned|annotated|mapped|known)",
    re.IGNORECASE,
)
# Arrays print a probe a few dozen times at most.
MOST_REPLICATE_SPOTS = 100
_MONTH = "(Mar(ch)?|Mrz|Sept?|De[cz]|O[ck]t|Nov|Apr|Feb)"
_DATE = re.compile(
    rf"\d{{1,2}}[-. ]{_MONTH}(-\d{{2,4}})?|{_MONTH}-\d\d|20\d\d-\d\d-\d\d|\d\d?[/.]\d\d?[/.]20\d\d",
    re.IGNORECASE,
)
# What a spreadsheet makes of a RIKEN clone such as 2310009E13.
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)


def pooled_spots(spots: pd.DataFrame) -> Bools:
    """Mark the spots that have replicates: others with the same identifier, for the same thing.

    Controls, placeholders such as NA, symbols that became dates, and labels that cover several
    names or hundreds of spots have none.
    """
    codes, labels = pd.factorize(spots["feature"].to_numpy(object), use_na_sentinel=False)
    genes = ~spots["control"].to_numpy(bool) if "control" in spots else np.ones(len(spots), bool)
    copies = np.bincount(codes[genes], minlength=len(labels))
    if copies.max(initial=0) < 2:
        return np.zeros(len(spots), bool)
    usual = np.median(copies[copies > 0])
    shared = (copies > 1) & (copies <= max(MOST_REPLICATE_SPOTS, 10 * usual))
    # Among numbers these may be identifiers, and then have as many spots as the others.
    shared &= (copies <= usual) | ((labels != "0") & (labels != "-1"))
    names = np.zeros(len(labels), int)
    if "name" in spots:
        rows = np.flatnonzero(shared[codes] & genes)
        written = (str(name).casefold() for name in spots["name"].to_numpy(object)[rows])
        pairs = set(zip(codes[rows].tolist(), written, strict=True))
        named = [code for code, name in pairs if names_one_thing(name)]
        names = np.bincount(np.array(named, int), minlength=len(labels))
    shared &= names <= 1
    # A spreadsheet turns the plate well 1E5 into 1.00E+05, but its name still vouches for it.
    shared[shared] = [
        names_one_thing(str(label)) or bool(count and _ROUNDED.fullmatch(str(label)))
        for label, count in zip(labels[shared], names[shared], strict=True)
    ]
    return np.asarray(shared[codes] & genes)


def names_one_thing(identifier: str) -> bool:
    """Tell a real identifier from a placeholder, or from what a spreadsheet made of several."""
    return not any(form.fullmatch(identifier) for form in (_NO_IDENTIFIER, _DATE, _ROUNDED))


def is_named(labels: pd.Series) -> Bools:
    """Mark the labels that are neither empty nor a placeholder such as NA."""
    return ~matching(labels, _NO_IDENTIFIER)


def matching(cells: pd.Series, expression: re.Pattern[str]) -> Bools:
    """Mark the cells that a regular expression matches whole."""
    codes, distinct = pd.factorize(cells.to_numpy(object), use_na_sentinel=False)
    return _matches(tuple(map(str, distinct)), expression)[codes]


@lru_cache(maxsize=8)
def _matches(texts: tuple[str, ...], expression: re.Pattern[str]) -> Bools:
    """Keep the last few answers, as testing a layout and marking controls ask the same."""
    return np.fromiter(map(bool, map(expression.fullmatch, texts)), bool)


def describe_identifiers(spots: pd.DataFrame) -> list[str]:
    """Count, in sentences, the controls and the rows that share an identifier."""
    identifiers, control, pooled = spots["feature"], spots["control"], pooled_spots(spots)
    apart = identifiers[identifiers.duplicated(keep=False) & ~control & ~pooled]
    sentences = []
    if control.any():
        sentences.append(f"{control.sum():,} rows are controls, {_such_as(identifiers[control])}.")
    if pooled.any():
        sentences.append(
            f"{pooled.sum():,} rows are replicate spots, of {identifiers[pooled].nunique():,} "
            "identifiers."
        )
    if len(apart):
        sentences.append(
            f"{len(apart):,} rows share a label that names no one gene, {_such_as(apart)}. Each is "
            "a feature of its own."
        )
    return sentences


def _such_as(identifiers: pd.Series) -> str:
    return f"such as {', '.join(map(repr, identifiers.value_counts().index[:3]))}"


def warn_of_dates(features: pd.DataFrame) -> None:
    """Warn of symbols turned into dates. MARC1 and MARCH1 both become 1-Mar."""
    columns = (features[column] for column in ("feature", "name") if column in features)
    dates = [text for column in columns for text in filter(_DATE.fullmatch, column.tolist())]
    if dates:
        warn(
            f"Some gene symbols look like dates, such as {dates[0]!r} ({len(dates)} in all). "
            "A spreadsheet does this to symbols like MARCH1 and SEPT2. They are kept as written."
        )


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
