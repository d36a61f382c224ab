"""The table of gene sets for each contrast of a study, and its summary."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from arrayvar.design.model import Contrast, observations_for
from arrayvar.design.study import Study
from arrayvar.gene_sets.matching import Match, best_match
from arrayvar.gene_sets.representatives import GeneIndex
from arrayvar.gene_sets.statistics import (
    FEWEST_SETS_TO_MODERATE,
    Residuals,
    apportioned,
    competitive_tests,
    leading_genes,
    moderated_tests,
    residuals_of,
    self_contained_tests,
    z_scores,
)
from arrayvar.io.formats.gmt import GeneSet
from arrayvar.numerics.least_squares import fit_rows
from arrayvar.numerics.multiple_testing import benjamini_hochberg
from arrayvar.select.measurements import Measurements, intensity_covariate
from arrayvar.types import Floats, Ints


@dataclass(frozen=True)
class CollectionSummary:
    """How one file's genes were matched to the study's."""

    file: str
    sets: int
    identifier: str
    genes: int
    matched: int
    matched_in_other_case: int
    # The study's genes that have this kind of identifier, with which each set is compared.
    background: int


@dataclass(frozen=True)
class SetCounts:
    """One contrast's counts of sets, or the reason why it was `left_out`."""

    name: str
    stem: str
    # What `up` and `down` say of a gene, such as "higher in ko".
    directions: tuple[str, str]
    tested: int = 0
    # The sets that the competitive test selects, and those that the self-contained one does.
    up: int = 0
    down: int = 0
    self_contained: int = 0
    # The typical degrees of freedom with which correlations were estimated.
    df: int = 0
    left_out: str | None = None


@dataclass(frozen=True)
class GeneSetSummary:
    """The outcome of the tests of gene sets."""

    fdr: float
    min_size: int
    collections: list[CollectionSummary] = field(default_factory=list)
    contrasts: list[SetCounts] = field(default_factory=list)
    # Whether files with enough sets got the moderated competitive test.
    moderated: bool = False


COLUMNS = (
    *("set", "size", "direction", "p", "q", "leading_genes"),
    *("mean_log2fc", "correlation"),
    *("direction_self_contained", "p_self_contained", "q_self_contained"),
    *("collection", "description"),
)
# Enough to recognise a set by, and few enough for one cell of a table.
_LEADING_GENES = 10


@dataclass(frozen=True)
class GeneTests:
    """One contrast's results, with an entry for each of the study's features."""

    log2fc: Floats
    se_t: Floats
    p_moderated: Floats
    # By how much unequal variances of the groups multiply a squared standard error.
    variance_inflation: float = 1.0

    @property
    def t(self) -> Floats:
        return np.asarray(self.log2fc / np.where(self.se_t > 0, self.se_t, np.nan))


@dataclass(frozen=True)
class Collection:
    """One file's sets, matched to a study. `rows` and `labels` follow the columns of the match."""

    file: str
    sets: Sequence[GeneSet]
    match: Match
    rows: Ints
    labels: Sequence[str]

    @property
    def summary(self) -> CollectionSummary:
        match = self.match
        counts = match.genes, match.matched, match.in_other_case, len(self.rows)
        return CollectionSummary(self.file, len(self.sets), match.identifier, *counts)


def collection_of(file: str, sets: Sequence[GeneSet], index: GeneIndex) -> Collection:
    """Match a file's sets to the study's genes."""
    match = best_match(sets, index, index.features)
    rows = index.genes(match.identifier)["row"].to_numpy()
    return Collection(file, sets, match, rows, index.labels(match.identifier))


class SetAnalysis:
    """Tests of the same collections in each contrast of one study."""

    def __init__(
        self,
        study: Study,
        collections: Sequence[Collection],
        min_size: int,
        fdr: float,
        moderated: bool = True,
    ) -> None:
        self._observations = study.observations
        self._collections, self._min_size, self._fdr = collections, min_size, fdr
        data = Measurements(study.values, study.intensity, study.weights)
        self._intensity = intensity_covariate(data, study.design) if moderated else None
        self._by_model: dict[str, Residuals] = {}

    def of(self, contrast: Contrast, tests: GeneTests) -> tuple[pd.DataFrame, SetCounts]:
        """Test every set in one contrast. The best set comes first."""
        summary = SetCounts(contrast.name, contrast.stem, contrast.directions)
        nothing = pd.DataFrame(columns=COLUMNS)
        if contrast.kind == "f_test":
            reason = "an F-test has no direction: add a contrast of two groups, or a slope"
            return nothing, replace(summary, left_out=reason)
        residuals = [self._residuals(part) for part in contrast.parts or [contrast]]
        if len(residuals) > 1:
            variances = np.array([self._variances(part) for part in contrast.parts])
            residuals = apportioned(residuals, variances)
        df = np.min([each.df for each in residuals], axis=0)
        testable = (df > 0) & np.isfinite(tests.t)
        z = np.where(testable, z_scores(tests.log2fc, tests.p_moderated), np.nan)
        if np.isnan(z).all():
            reason = "there are no replicate samples to measure the correlation of genes by"
            return nothing, replace(summary, left_out=reason)
        tables = [self._table(each, z, tests, residuals) for each in self._collections]
        if not (tables := [table for table in tables if len(table)]):
            reason = f"no set has {self._min_size} or more of the tested genes, and leaves any out"
            return nothing, replace(summary, left_out=reason)

        table = pd.concat(tables, ignore_index=True)
        for test in ("", "_self_contained"):
            table[f"q{test}"] = benjamini_hochberg(table[f"p{test}"].to_numpy())
        directions = table["direction"][table["q"] < self._fdr]
        return table.sort_values("p", kind="stable")[list(COLUMNS)], replace(
            summary,
            tested=len(table),
            up=int((directions == "up").sum()),
            down=int((directions == "down").sum()),
            self_contained=int((table["q_self_contained"] < self._fdr).sum()),
            df=int(np.median(df[np.isfinite(z)])),
        )

    def _residuals(self, contrast: Contrast) -> Residuals:
        if contrast.model_key not in self._by_model:
            own = observations_for(contrast, self._observations)
            residuals = residuals_of(own.values, own.design.matrix, own.weights)
            self._by_model[contrast.model_key] = residuals
        return self._by_model[contrast.model_key]

    def _variances(self, part: Contrast) -> Floats:
        own = observations_for(part, self._observations)
        fits = fit_rows(own.values, own.design.matrix, own.weights, part.rows)
        return np.asarray(fits.unscaled_variances[:, 0] * fits.residual_variance)

    def _table(
        self, collection: Collection, z: Floats, tests: GeneTests, residuals: Sequence[Residuals]
    ) -> pd.DataFrame:
        genes = np.flatnonzero(np.isfinite(z[collection.rows]))
        members = collection.match.members
        members = members[:, genes] if genes.size < members.shape[1] else members
        sizes = np.diff(members.indptr)
        kept = np.flatnonzero((sizes >= self._min_size) & (sizes < genes.size))
        if not kept.size:
            return pd.DataFrame()
        members, rows = members[kept] if kept.size < sizes.size else members, collection.rows[genes]
        residuals = [each.of(rows) for each in residuals]
        if self._intensity is None or kept.size < FEWEST_SETS_TO_MODERATE:
            competitive = competitive_tests(z[rows], members, residuals)
        else:
            competitive = moderated_tests(z[rows], members, residuals, self._intensity[rows])
        inflation = max(tests.variance_inflation, 1.0)
        t, p = self_contained_tests(tests.t[rows], members, residuals, inflation)
        signs = np.where(competitive.difference > 0, 1.0, -1.0)
        labels = np.append(np.array(collection.labels, dtype=object)[genes], "")
        leading = labels[leading_genes(z[rows], members, signs, _LEADING_GENES)].tolist()
        sets = [collection.sets[number] for number in kept.tolist()]
        return pd.DataFrame(
            {
                "set": [each.name for each in sets],
                "size": sizes[kept],
                "direction": _direction(signs),
                "p": competitive.p,
                "leading_genes": [", ".join(filter(None, each)) for each in leading],
                "mean_log2fc": members @ tests.log2fc[rows] / sizes[kept],
                "correlation": competitive.correlation,
                "direction_self_contained": _direction(t),
                "p_self_contained": p,
                "collection": collection.file,
                "description": [each.description for each in sets],
            }
        )


def _direction(statistics: Floats) -> list[str]:
    return ["up" if statistic > 0 else "down" for statistic in statistics.tolist()]
