"""Finding the genes of a collection of sets among those of a study."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from arrayvar.gene_sets.representatives import IDENTIFIERS, GeneIndex
from arrayvar.io.formats.gmt import GeneSet
from arrayvar.types import Ints

# Another column of the annotation is used if it matches this many times more genes than the usual
# identifiers do, and this share of those that could match. Chance gives far less.
_TIMES_MORE, _LEAST_SHARE = 2, 0.1


@dataclass(frozen=True)
class Match:
    """`members` is (sets, the study's genes under `identifier`), and holds 1 for a member."""

    identifier: str
    members: csr_array
    # The collection's distinct genes; those found; and those found only in another letter case.
    genes: int
    matched: int
    in_other_case: int


def best_match(sets: Sequence[GeneSet], index: GeneIndex, annotation: pd.DataFrame) -> Match:
    """Match by symbol, Entrez number or feature, or else by any other column of the annotation."""
    usual = match_sets(sets, {kind: index.genes(kind).index.tolist() for kind in IDENTIFIERS})
    if _TIMES_MORE * usual.matched > min(usual.genes, usual.members.shape[1]):
        return usual
    columns = (
        str(c) for c in annotation if c not in IDENTIFIERS and annotation[c].dtype.kind == "O"
    )
    others = {column: index.genes(column).index.tolist() for column in columns}
    if not (others := {kind: genes for kind, genes in others.items() if _may_identify(genes)}):
        return usual
    other = match_sets(sets, others)
    enough = _LEAST_SHARE * min(other.genes, other.members.shape[1])
    return other if other.matched > max(_TIMES_MORE * usual.matched, enough) else usual


def _may_identify(genes: list[str]) -> bool:
    """Rule out a count or a running number, which would match Entrez numbers by chance."""
    numbers = [int(gene) for gene in genes if gene.isdecimal()]
    return len(numbers) <= len(genes) / 2 or len(numbers) < (max(numbers) - min(numbers)) / 10


def match_sets(sets: Sequence[GeneSet], candidates: Mapping[str, Sequence[str]]) -> Match:
    """Match by the kind of identifier that finds the most genes, or by the first of equals."""
    listed = np.array(list(chain.from_iterable(each.genes for each in sets)), dtype=object)
    numbers, names = pd.factorize(listed)
    found = {kind: _positions(names, genes) for kind, genes in candidates.items()}
    identifier = max(found, key=lambda kind: (found[kind][0] >= 0).sum())
    positions, in_other_case = found[identifier]

    rows = np.repeat(np.arange(len(sets)), [len(each.genes) for each in sets])
    columns = positions[numbers]
    known = columns >= 0
    shape = len(sets), len(candidates[identifier])
    places = rows[known].astype(np.int32), columns[known].astype(np.int32)
    members = csr_array((np.ones(known.sum()), places), shape=shape)
    # Two spellings of one gene were added up.
    members.data[:] = 1
    return Match(identifier, members, len(names), int((positions >= 0).sum()), in_other_case)


def _positions(names: Sequence[str], genes: Sequence[str]) -> tuple[Ints, int]:
    """Find each name among the genes, or give -1. Case is ignored where that is unambiguous."""
    exact = {gene: position for position, gene in enumerate(genes)}
    positions = np.array([exact.get(name, -1) for name in names], dtype=int)
    missed = np.flatnonzero(positions < 0)
    if missed.size:
        folded: dict[str, int] = {}
        for gene, position in exact.items():
            folded[gene.casefold()] = -1 if gene.casefold() in folded else position
        positions[missed] = [folded.get(names[index].casefold(), -1) for index in missed.tolist()]
    return positions, int((positions[missed] >= 0).sum())
