"""From each contrast's statistics to its list of genes, and the columns of its table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arrayvar.design.model import Contrast, Design
from arrayvar.numerics.multiple_testing import benjamini_hochberg
from arrayvar.select.hypothesis_weights import hypothesis_weights
from arrayvar.select.measurements import Measurements
from arrayvar.select.prior import Prior
from arrayvar.select.q_values import Statistic, by_family, half_width, local_fdr, two_sided
from arrayvar.select.ranking import ranking_key, ranks
from arrayvar.select.shrinkage import Shrunken, shrink
from arrayvar.select.statistics import ContrastFit, fit_contrasts
from arrayvar.select.summary import Headline
from arrayvar.types import Bools, Floats, Ints
from arrayvar.variance.function import VarianceFunction


@dataclass(frozen=True)
class Criteria:
    """What a gene must meet to be on the reported list."""

    fdr: float = 0.05
    min_fold_change: float = 1.0
    weighted: bool = True


@dataclass(frozen=True)
class Selection:
    """One contrast's results, each worked out when it is first needed.

    Arrays have an entry for each gene, which is NaN where it cannot be had.
    """

    fit: ContrastFit
    criteria: Criteria
    # The test behind `selected`, which all contrasts of a study share.
    headline: Headline

    @property
    def contrast(self) -> Contrast:
        return self.fit.contrast

    @property
    def prior(self) -> Prior | None:
        return self.fit.moderation.prior

    @property
    def log2fc(self) -> Floats:
        return self._unless_f_test(self.fit.t.estimate)

    @property
    def mean_intensity(self) -> Floats:
        return self.fit.mean_intensity

    @property
    def p_t(self) -> Floats:
        return self.fit.t.p

    @property
    def p_z(self) -> Floats:
        return self._z.p

    @property
    def p_moderated(self) -> Floats:
        return self.fit.moderated.p

    @cached_property
    def weights(self) -> Floats:
        """Each gene's hypothesis weight. Those of controls are 1."""
        fit, genes = self.fit, ~self.fit.controls
        weights = np.ones(genes.size)
        covariates = fit.intensity[genes], fit.relative_variance[genes]
        weights[genes] = hypothesis_weights(self.p_moderated[genes], *covariates)
        return weights

    @cached_property
    def p_weighted(self) -> Floats:
        return np.minimum(self.p_moderated / self.weights, 1.0)

    @cached_property
    def p_threshold(self) -> Floats:
        """The moderated test against the minimum fold change, which an F-test cannot have."""
        test = self.fit.moderated
        if test.numerator_df > 1:
            return test.p
        return two_sided(test.estimate, test.se, test.df, self._threshold)

    @property
    def tests(self) -> list[str]:
        """The suffixes of the p and q columns."""
        return ["t", "z", "moderated", "weighted", *["threshold"] * (self._threshold > 0)]

    def p(self, test: str) -> Floats:
        """Give the p-values of a test, by the suffix of its columns."""
        return np.asarray(getattr(self, f"p_{test}"))

    def q(self, test: str) -> Floats:
        """Adjust a test's p-values, with genes and controls as families of their own."""
        if test not in self._q:
            self._q[test] = by_family(benjamini_hochberg, self.p(test), self.fit.controls)
        return self._q[test]

    @cached_property
    def significant(self) -> Bools:
        """The genes and the controls that meet the criteria."""
        return self.q(self.headline) < self.criteria.fdr

    @property
    def selected(self) -> Bools:
        """The reported list, on which no control is."""
        return self.significant & ~self.fit.controls

    @cached_property
    def shrunken(self) -> Shrunken:
        """The fold changes to expect in a new study. Controls have a prior of their own."""
        fit = self.fit
        return shrink(
            self.log2fc, self.se_moderated, self.df_moderated, fit.intensity, apart=fit.controls
        )

    @cached_property
    def rank(self) -> Ints:
        """From 1, with the selected genes first."""
        fit, shrunken = self.fit, self.shrunken.estimate
        key = ranking_key(fit.moderated, shrunken, fit.intensity, self.weights, self._threshold)
        ties = self.p_moderated, self.p_z, -np.abs(self.fit.t.estimate)
        return ranks(key, *ties, first=self.selected)

    @property
    def se_t(self) -> Floats:
        return self._unless_f_test(self.fit.t.se)

    @property
    def df_t(self) -> Floats:
        return self.fit.t.df

    @property
    def se_z(self) -> Floats:
        return self._unless_f_test(self._z.se)

    @property
    def se_moderated(self) -> Floats:
        return self._unless_f_test(self.fit.moderated.se)

    @property
    def df_moderated(self) -> Floats:
        return self.fit.moderated.df

    def without_earlier(self) -> Selection | None:
        """Select again as if there were no earlier arrays, or return None if there were none."""
        without = self.fit.without_earlier
        return replace(self, fit=without) if without else None

    def columns(self) -> dict[str, NDArray[Any]]:
        """Gather the result columns of the gene table, in order."""
        margin = half_width(self.se_moderated, self.df_moderated)
        tests, further = self.tests[:3], self.tests[3:]
        local = self.p_threshold if self._threshold else self.p_moderated
        standard_errors = "se_t", "df_t", "se_z", "se_moderated", "df_moderated"
        columns = {
            "log2fc": self.log2fc,
            "ci_lower": self.log2fc - margin,
            "ci_upper": self.log2fc + margin,
            "mean_intensity": self.mean_intensity,
            **{f"p_{test}": self.p(test) for test in tests},
            **{f"q_{test}": self.q(test) for test in tests},
            **{f"{kind}_{test}": getattr(self, kind)(test) for test in further for kind in "pq"},
            "local_fdr": by_family(local_fdr, local, self.fit.controls),
            "selected": self.selected,
            "rank": self.rank,
            **{name: getattr(self, name) for name in standard_errors},
            "weight": self.weights,
        }
        if (rows := self.fit.t.numerator_df) > 1:
            columns["f_t"], columns["f_moderated"] = (
                self.fit.t.ratio**2,
                self.fit.moderated.ratio**2,
            )
            columns["df_numerator"] = np.full(margin.size, rows)
        return columns

    @cached_property
    def _q(self) -> dict[str, Floats]:
        return {}

    @cached_property
    def _z(self) -> Statistic:
        t = self.fit.t
        return self.fit.z[0] if self.fit.z else replace(t, se=np.full(t.se.shape, np.nan))

    @property
    def _threshold(self) -> float:
        return float(np.log2(self.criteria.min_fold_change))

    def _unless_f_test(self, column: Floats) -> Floats:
        return column if self.fit.t.numerator_df == 1 else np.full(column.shape, np.nan)


def select_genes(
    data: Measurements,
    design: Design,
    contrasts: Sequence[Contrast],
    function: VarianceFunction | None,
    min_fold_change: float = 1.0,
    fdr: float = 0.05,
    weighted: bool = True,
) -> list[Selection]:
    """Test every contrast. With no variance function there is no z-test."""
    fits = fit_contrasts(data, design, contrasts, [function] if function else [])
    return selections_of(fits, Criteria(fdr, min_fold_change, weighted))


def selections_of(fits: Sequence[ContrastFit], criteria: Criteria) -> list[Selection]:
    """Choose the test that the lists are reported by, and apply it to each contrast."""
    headline: Headline = "weighted" if criteria.weighted else "moderated"
    if not any(np.isfinite(fit.moderated.p).any() for fit in fits):
        headline = "z"
    elif criteria.min_fold_change > 1:
        headline = "threshold"
    return [Selection(fit, criteria, headline) for fit in fits]
