"""How often each test calls a gene on these arrays when nothing has changed.

The samples get a made-up label, +1 or -1 at random within each group, and its effect is tested
beside the terms of the real model. No gene truly responds to it, however many differ between the
real groups, so every small p-value is a false positive.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.special import ndtri, pdtrc

from arrayvar.design.model import Design
from arrayvar.numerics.least_squares import Batch, fit_batches
from arrayvar.select.effects import Measurements, mean_intensity, measurement_variances
from arrayvar.select.prior import Prior
from arrayvar.select.significance import benjamini_hochberg, two_sided
from arrayvar.types import Floats
from arrayvar.variance.function import VarianceFunction

Verdict = Literal["safe", "unsafe", "unknown"]

LEVELS = np.array([*(m / 10**e for e in (5, 4, 3, 2, 1) for m in (1, 2, 5))])

# z is safe while its real false-positive rate is at most this multiple of the nominal one.
_TOLERATED = {0.05: 1.25, 0.01: 1.5, 0.001: 2.0}
# An excess that chance would give this often is not held against z.
_CHANCE = 0.005
# With fewer independent null statistics, not even the rate at 0.01 can be judged.
_FEWEST_STATISTICS = 1000
_MOST_DRAWS = 20
_MOST_GENES = 20_000
_MOST_VALUES = 2_000_000


@dataclass(frozen=True)
class Calibration:
    verdict: Verdict
    sentence: str
    source: str | None = None
    draws: int = 0
    # For each test that could be checked, its real false-positive rate at each of LEVELS.
    rates: Mapping[str, Floats] = field(default_factory=dict)
    # The mean number of genes that a test selects at the FDR in one null contrast.
    false_genes: Mapping[str, float] = field(default_factory=dict)

    def rate(self, test: str, level: float) -> float:
        return float(np.interp(level, LEVELS, self.rates[test]))


def check_calibration(
    data: Measurements,
    design: Design,
    function: VarianceFunction | None,
    prior: Prior | None,
    rng: np.random.Generator,
    fdr: float = 0.05,
) -> Calibration:
    """Judge z by null contrasts if the model leaves room for one, and else by the scatter."""
    if function is None:
        return Calibration("unknown", "There is no variance function, and so no z-test to check.")
    genes = len(data.values)
    if design.residual_df > 0:
        kept = min(genes, _MOST_GENES, _MOST_VALUES // data.values.shape[1])
        sample = data.genes(np.sort(rng.choice(genes, kept, replace=False)))
        null = null_p_values(sample, design, function, prior, rng)
        null = {test: p for test, p in null.items() if np.isfinite(p).any()}
        if "z" in null:
            return _from_null(null, design, fdr, genes / kept)
    if prior is not None:
        intensity = mean_intensity(data, design)[:: 1 + genes // 1000]
        rates = {"z": np.array([prior.z_tail(-ndtri(level / 2), intensity) for level in LEVELS])}
        verdict = _verdict(rates["z"], genes)
        return Calibration(verdict, _sentence(verdict, rates, "scatter"), "scatter", 0, rates)
    return Calibration(
        "unknown",
        "Without replicate arrays the z-test cannot be checked, and it takes no account of "
        "variation between samples. Treat its p-values as an order, not as probabilities.",
    )


def null_p_values(
    data: Measurements,
    design: Design,
    function: VarianceFunction,
    prior: Prior | None,
    rng: np.random.Generator,
) -> dict[str, Floats]:
    """For each test, (draws, genes). The made-up label costs each gene one degree of freedom."""
    labels = _null_labels(design, rng)
    parts = np.empty((5, len(labels), len(data.values)))
    for batch in fit_batches(data.values, design.matrix, data.weights):
        variances = measurement_variances(data, design, function, batch)
        expected_squares = ((1 - batch.leverage()) * variances).sum(axis=1)
        for draw, label in enumerate(labels):
            parts[:, draw, batch.rows] = _null_contrast(batch, label, variances, expected_squares)
    contrast, variance_z, residual_variance, expected, df = parts
    null = {
        "t": two_sided(contrast, np.sqrt(residual_variance), df),
        "z": two_sided(contrast, np.sqrt(variance_z), np.inf),
    }
    if prior is not None:
        ratio = residual_variance / expected
        factor, total_df = prior.posterior(ratio, df, mean_intensity(data, design))
        null["moderated"] = two_sided(contrast, np.sqrt(variance_z * factor), total_df)
    return null


def _null_labels(design: Design, rng: np.random.Generator) -> list[Floats]:
    """Random halves of each group, without any that repeat another once the model is removed."""
    span = np.linalg.qr(design.matrix)[0]
    labels: list[Floats] = []
    directions = np.empty((0, len(span)))
    # Blocks and covariates leave few samples alike, and then all are shuffled together.
    groups = design.cells if design.is_cell_means else np.zeros(len(span), dtype=int)
    for _ in range(10 * _MOST_DRAWS):
        label = np.empty(len(span))
        label[np.lexsort([rng.random(len(span)), groups])] = np.resize([1.0, -1.0], len(span))
        label *= design.signs * rng.choice([1, -1], groups.max() + 1)[groups]
        rest = label - span @ (span.T @ label)
        length = np.linalg.norm(rest)
        if length > 1e-6 and np.all(np.abs(directions @ rest) < length * (1 - 1e-9)):
            labels.append(label)
            directions = np.vstack([directions, rest / length])
        if len(labels) == _MOST_DRAWS:
            break
    return labels


def _null_contrast(
    batch: Batch, label: Floats, variances: Floats, expected_squares: Floats
) -> Floats:
    """The label's effect on the scale of one value, its variance by the function, and then the
    residual variance that is left: observed, expected, and its degrees of freedom."""
    rest = batch.unexplained(label)
    length = (batch.weights * rest**2).sum(axis=1, keepdims=True)
    unit = rest / np.sqrt(np.where(length > 1e-12, length, np.nan))
    # A gene with no variance at all is at a floor or a ceiling, and would flatter every test.
    contrast = (batch.weights * unit * batch.residuals).sum(axis=1)
    contrast = np.where(batch.residual_variance > 0, contrast, np.nan)
    variance_z = (batch.weights * unit**2 * variances).sum(axis=1)
    df = np.where(batch.df > 1, batch.df - 1, np.nan)
    squares = batch.residual_variance * batch.df
    left = np.where(contrast**2 < squares * (1 - 1e-12), squares - contrast**2, 0.0)
    return np.stack([contrast, variance_z, left / df, (expected_squares - variance_z) / df, df])


def _from_null(null: dict[str, Floats], design: Design, fdr: float, upscale: float) -> Calibration:
    rates, false_genes = {}, {}
    for test, p in null.items():
        known = np.sort(p[np.isfinite(p)])
        rates[test] = np.searchsorted(known, LEVELS) / known.size
        selected = [(benjamini_hochberg(draw) < fdr).sum() for draw in p]
        false_genes[test] = float(upscale * np.mean(selected))
    draws = len(null["z"])
    # Draws reuse the same residuals, so they hold no more information than those do.
    independent = np.isfinite(null["z"]).sum() / draws * min(draws, design.residual_df)
    verdict = _verdict(rates["z"], independent)
    one_sample = design.log_ratios and design.matrix.shape[1] == 1
    source = "sign flips" if one_sample else "within-group contrasts"
    sentence = _sentence(verdict, rates, source, independent)
    return Calibration(verdict, sentence, source, draws, rates, false_genes)


def _verdict(rates: Floats, statistics: float) -> Verdict:
    excess = False
    for level, tolerated in _TOLERATED.items():
        rate = np.interp(level, LEVELS, rates)
        if rate > tolerated * level:
            excess = True
            if pdtrc(max(round(rate * statistics) - 1, 0), level * statistics) < _CHANCE:
                return "unsafe"
    return "unknown" if excess or statistics < _FEWEST_STATISTICS else "safe"


def _sentence(
    verdict: Verdict, rates: Mapping[str, Floats], source: str, statistics: float = 0
) -> str:
    level = 0.001
    multiple = {test: np.interp(level, LEVELS, rate) / level for test, rate in rates.items()}
    setting = (
        "Judging by how the genes' variances scatter about the variance function"
        if source == "scatter"
        else f"In {source} of these arrays, where no gene truly differs"
    )
    finding = f"{setting}, z gives p < {level} to {multiple['z']:.1f} genes in 1,000"
    if "moderated" in multiple:
        finding += f" and the moderated test to {multiple['moderated']:.1f}"
    opening, advice = {
        "safe": ("The z-test is safe here.", ""),
        "unsafe": ("The z-test is not safe here.", " Use the moderated test."),
        "unknown": (
            "There are too few genes to tell whether the z-test is safe here.",
            " Use the moderated test.",
        ),
    }[verdict]
    if "moderated" in rates and _verdict(rates["moderated"], statistics) == "unsafe":
        advice = (
            " The moderated test also finds too many here, so its false discovery rate is "
            "understated. Look for a poor array or a batch that the model lacks, and trust most "
            "the genes that the t-test finds too."
        )
    return f"{opening} {finding}; a calibrated test gives it to 1.{advice}"
