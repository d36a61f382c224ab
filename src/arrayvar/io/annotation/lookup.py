"""Looking a study's features up in one table of annotation."""

from __future__ import annotations

import re

import pandas as pd

from arrayvar.io.annotation.features import free_heading
from arrayvar.io.annotation.layout_join import has_position, with_annotation
from arrayvar.io.annotation.symbols import GENE_COLUMNS, genes_joined, with_genes
from arrayvar.types import Ints

# Other columns by which data may name a probe, without case or punctuation. GEO's Agilent
# platforms go by feature number, while the raw files go by the probe's name.
_OTHER_KEYS = (
    "probeid",
    "arrayaddressid",
    "probename",
    "probesetid",
    "transcriptclusterid",
    "compositeelementname",
    "name",
    "spotid",
    "searchkey",
    "ilmngene",
)
# What ArrayExpress's matrices put before a reporter's name.
_AUTHORITY = r"^.*:(?:Reporter|CompositeSequence):(?:A-\w+-\d+\.)?"
# BioMart heads a chip's probes like `AFFY HG U133A probe`, or `affy_hg_u133a`.
_PROBE_WORD = re.compile(r"(?i)probe(set)?$|^(affy|agilent|illumina)[\W_]")
_MERGED = ("name", *GENE_COLUMNS, "control_type")


def looked_up(
    features: pd.DataFrame, annotation: pd.DataFrame, name: str, rows: Ints | None = None
) -> pd.DataFrame:
    """Add the annotation to the features. Its names and genes replace theirs, where it has any."""
    annotation = with_genes(annotation)
    if not (has_position(features) and has_position(annotation)):
        annotation = _one_row_a_feature(_keyed_like(features, annotation))
    shared = [column for column in _MERGED if column in features and column in annotation]
    joined = with_annotation(features.drop(columns=shared), annotation, name, rows)
    kept = {c: joined[c].where(joined[c] != "", features[c]) for c in shared}
    return joined.assign(**kept)


def _keyed_like(features: pd.DataFrame, annotation: pd.DataFrame) -> pd.DataFrame:
    """Make `feature` the column that holds most of the features' identifiers."""
    identifiers = pd.Index(features["feature"].unique())

    def found(keys: pd.Series) -> int:
        return int(identifiers.isin(keys[keys != ""]).sum())

    usual = found(annotation["feature"])
    if usual >= len(identifiers) / 2:
        return annotation
    others = [c for c in annotation if re.sub(r"[\W_]+", "", c.casefold()) in _OTHER_KEYS]
    others += [c for c in annotation if c not in others and _PROBE_WORD.search(c)]
    # Any other column may hold them too, but short whole numbers would match by chance.
    rest = (
        c for c in annotation if c not in (*others, "feature") and annotation[c].dtype.kind == "O"
    )
    others += [c for c in rest if c.casefold() == "id" or not _are_short_numbers(annotation[c])]
    options = [annotation[column].astype(str) for column in others]
    # A manifest pads its addresses with zeros, and exports do not.
    options += [keys.str.lstrip("0") for keys in (annotation["feature"], *options)]
    bare = identifiers.str.replace(_AUTHORITY, "", regex=True)
    options.append(annotation["feature"].map(dict(zip(bare, identifiers, strict=True))).fillna(""))
    best = max(options, key=found)
    if found(best) <= usual:
        return annotation
    first = annotation["feature"]
    own = not any(best is option for option in options[len(others) :])
    if own and not any(first.equals(annotation[c]) for c in annotation if c != "feature"):
        annotation = annotation.assign(**{free_heading("identifier", annotation): first})
    return annotation.assign(feature=best)[best != ""]


def _are_short_numbers(cells: pd.Series) -> bool:
    return bool(cells.iloc[:200].astype(str).str.fullmatch(r"\d{0,5}").all())


def _one_row_a_feature(annotation: pd.DataFrame) -> pd.DataFrame:
    """Gather the genes of a feature that has a row for each."""
    repeated = annotation["feature"].duplicated(keep=False)
    single = annotation.drop_duplicates("feature")
    for column in GENE_COLUMNS if repeated.any() else ():
        if column in annotation:
            genes: dict[str, list[str]] = {}
            for feature, cell in annotation.loc[repeated, ["feature", column]].to_numpy():
                genes.setdefault(feature, []).append(cell)
            gathered = single["feature"].map({key: genes_joined(c) for key, c in genes.items()})
            single = single.assign(**{column: gathered.where(gathered.notna(), single[column])})
    return single
