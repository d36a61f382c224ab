"""How often each test calls a gene on these arrays, in made-up contrasts with no change.

The real contrast's labels are shuffled among the arrays and added to the real model as a further
term. Whatever truly differs between the groups is then still in the model, so every small p-value
of the new term is a false positive.

Each null contrast goes through the same code as a real one: the linear model, the reading of the
variance function, the allowance for unequal variances, the prior, the weights and the list.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import bdtrc, ndtri, pdtrc

from arrayvar.design.array_weights import group_factors
from arrayvar.design.model import Contrast, Design
from arrayvar.numerics.trend import IntensityQuantiles
from arrayvar.select.gene_list import Selection
from arrayvar.select.measurements import Measurements
from arrayvar.select.statistics import fit_model, own_model
from arrayvar.select.summary import ListCheck, Verdict
from arrayvar.types import Floats, Ints
from arrayvar.variance.function import VarianceFunction

# Shuffles to try for each one wanted, as small designs repeat themselves.
_TRIES = 20
_ROUNDING = 1e-8


def null_contrasts(
    design: Design, contrast: Contrast, draws: int, rng: np.random.Generator
) -> list[tuple[Design, Contrast]]:
    """Draw up to `draws` distinct null contrasts, each with the model that holds it."""
    labels, span = labels_of(design, contrast), np.linalg.qr(design.matrix)[0]
    # An F-test's labels must leave most of the residuals to the prior, as the real ones do.
    labels = labels[:, : max(design.residual_df // 2, 1)]
    rows, terms = labels.shape[1], design.matrix.shape[1]
    weights = np.eye(terms + rows)[terms:]
    null = Contrast("null", "null", "null", None, weights[0] if rows == 1 else weights)
    columns = (*design.columns, *(f"null {row}" for row in range(rows)))
    dye = _cancelled_dye(design, labels, span)
    found: list[tuple[Design, Contrast]] = []
    seen: list[Floats] = []
    for _ in range(_TRIES * draws):
        shuffled = _shuffled(labels, design, rng)
        shuffled -= np.outer(dye, dye @ shuffled)
        axes, lengths, _ = np.linalg.svd(shuffled - span @ (span.T @ shuffled), full_matrices=False)
        repeats = (np.square(axes.T @ other).sum() > rows - _ROUNDING for other in seen)
        if lengths.min() > _ROUNDING and not any(repeats):
            seen.append(axes)
            matrix = np.hstack([design.matrix, shuffled])
            found.append((replace(design, matrix=matrix, columns=columns), null))
        if len(found) == draws:
            break
    return found


def labels_of(design: Design, contrast: Contrast) -> Floats:
    """Give each array's part in the contrast, with dye swaps undone, as (arrays, rows)."""
    loadings = np.linalg.pinv(design.matrix).T @ contrast.rows.T * design.signs[:, None]
    return np.asarray(np.round(loadings / np.abs(loadings).max(axis=0), 9))


def _cancelled_dye(design: Design, labels: Floats, span: Floats) -> Floats:
    """Find the direction of dye bias among the residuals, or 0 if the real contrast is open to it.

    Balanced dye swaps cancel a gene's dye bias, so a label that followed it would not be a null.
    """
    dye = 1 - span @ span.sum(axis=0)
    length = np.linalg.norm(dye)
    balanced = np.abs(design.signs @ labels).max() < _ROUNDING * len(labels)
    return np.asarray(dye / length if design.two_colour and balanced and length > 1e-6 else 0 * dye)


def _shuffled(labels: Floats, design: Design, rng: np.random.Generator) -> Floats:
    """Permute the labels, within subjects if there are any. Labels that are all alike get signs."""
    arrays = len(labels)
    if not np.ptp(labels, axis=0).all():
        labels = labels * np.resize([1.0, -1.0], arrays)[:, None]
    subjects = np.zeros(arrays) if design.subjects is None else design.subjects
    shuffled = np.empty(labels.shape)
    shuffled[np.argsort(subjects, kind="stable")] = labels[
        np.lexsort([rng.random(arrays), subjects])
    ]
    return np.asarray(shuffled * design.signs[:, None])


LEVELS = np.array([*(m / 10**e for e in (5, 4, 3, 2, 1) for m in (1, 2, 5))])
QUOTED_LEVEL = 0.001

# A test is safe while its real false-positive rate is at most this multiple of the nominal one.
_TOLERATED = {0.05: 1.25, 0.01: 1.5, 0.001: 2.0}
# An excess that chance would give this often is not held against a test.
_CHANCE = 0.005
# With fewer independent null statistics, not even the rate at 0.01 can be judged.
_FEWEST_STATISTICS = 1000
# Draws are shared out among the contrasts' shapes. With these sizes a calibrated test gives some
# 70 p-values below 0.001, which tells a doubled rate from the right one in half a second.
_DRAWS, _FEWEST_DRAWS = 12, 5
_MOST_GENES, _FEWEST_GENES, _MOST_VALUES = 6000, 1500, 150_000
# Of intensity, within which genes take one another's weights.
_BANDS = 20
_TOO_FEW_REPLICATES = "there are too few replicates to spare one for a test with shuffled labels"


@dataclass(frozen=True)
class Calibration:
    """The check's results. `verdict` is on the z-test, and `lists` has one entry a contrast."""

    verdict: Verdict
    lists: list[ListCheck]
    source: str | None = None
    draws: int = 0
    # For each test that could be checked, its real false-positive rate at each of LEVELS.
    rates: Mapping[str, Floats] = field(default_factory=dict)
    # The mean number of genes that a test selects at the FDR in one null contrast.
    false_genes: Mapping[str, float] = field(default_factory=dict)

    def rate(self, test: str, level: float) -> float:
        """Give a test's real false-positive rate at a nominal level."""
        return float(np.interp(level, LEVELS, self.rates[test]))


@dataclass(frozen=True)
class _Trial:
    """The selections of the null contrasts of one shape, on some of the genes."""

    draws: list[Selection]
    residual_df: int

    def p(self, test: str) -> Floats:
        """Gather the p-values as (draws, genes). A gene with no variance would flatter any test."""
        return np.array([np.where(d.fit.t.se == 0, np.nan, d.p(test)) for d in self.draws])

    def independent(self, p: Floats) -> float:
        """Count the p-values' worth: draws reuse the residuals, and hold no more than those do."""
        return float(np.isfinite(p).sum() * min(1.0, self.residual_df / len(p)))


def check_calibration(
    data: Measurements,
    design: Design,
    selections: Sequence[Selection],
    function: VarianceFunction | None,
    rng: np.random.Generator,
) -> Calibration:
    """Run every test, and each contrast's list, on null contrasts of that contrast's shape."""
    candidates = np.flatnonzero(~data.is_control | data.is_control.all())
    kept = np.clip(_MOST_VALUES // len(design.matrix), _FEWEST_GENES, _MOST_GENES)
    genes = np.sort(rng.choice(candidates, min(kept, candidates.size), replace=False))
    sample, upscale = replace(data.genes(genes), controls=None), candidates.size / genes.size

    parts = [selection.contrast.parts or (selection.contrast,) for selection in selections]
    shapes = {_shape(design, part): part for each in parts for part in each}
    draws = max(_DRAWS // len(shapes), _FEWEST_DRAWS)
    trials = {
        shape: _trial(sample, design, part, function, selections[0], draws, rng)
        for shape, part in shapes.items()
    }
    lists: list[ListCheck] = []
    of_lists: list[Floats] = []
    for selection, each in zip(selections, parts, strict=True):
        own = [trials[_shape(design, part)] for part in each]
        if all(t.draws and np.isfinite(t.p(selection.headline)).any() for t in own):
            listed = [_as_listed(selection, trial, genes) for trial in own]
            lists.append(_check_list(selection, own, listed, genes, upscale))
            of_lists += map(_rates, listed)
        else:
            lists.append(ListCheck("unknown", _TOO_FEW_REPLICATES))
    tried = [trial for trial in trials.values() if trial.draws]
    if not tried:
        return _from_scatter(selections[0], lists)

    rates, false_genes = {}, {}
    fdr, nulls = selections[0].criteria.fdr, [draw for trial in tried for draw in trial.draws]
    for test in ("t", "z", "moderated", "weighted"):
        p = np.concatenate([trial.p(test) for trial in tried])
        if np.isfinite(p).any():
            rates[test] = _rates(p)
            false_genes[test] = upscale * float(np.mean([(d.q(test) < fdr).sum() for d in nulls]))
    if of_lists and selections[0].headline == "weighted":
        rates["weighted"] = np.mean(of_lists, axis=0)
    of_z = [(trial, trial.p("z")) for trial in tried]
    verdicts = [_verdict(_rates(p), t.independent(p)) for t, p in of_z if np.isfinite(p).any()]
    one_sample = design.log_ratios and design.matrix.shape[1] == 1
    source = "sign flips" if one_sample else "within-group contrasts"
    return Calibration(_worst(verdicts), lists, source, len(nulls), rates, false_genes)


def _shape(design: Design, contrast: Contrast) -> tuple[str, bytes]:
    """Make a key that is equal for contrasts whose shuffled labels are alike."""
    labels = labels_of(contrast.model.design if contrast.model else design, contrast)
    return contrast.model_key, np.sort(np.abs(labels).round(6), axis=0).tobytes()


def _trial(
    data: Measurements,
    design: Design,
    contrast: Contrast,
    function: VarianceFunction | None,
    like: Selection,
    draws: int,
    rng: np.random.Generator,
) -> _Trial:
    """Select genes in null contrasts of one shape, by the same criteria as `like`."""
    data, design = own_model(data, design, contrast)
    functions = [function] if function and contrast.shares_variance else []
    # A made-up label can use up a small group's residuals, and hide how variable that group is.
    factors = group_factors(data.values, design, data.weights)
    fits = [
        fit_model(data, model, [null], functions, factors)[0]
        for model, null in null_contrasts(design, contrast, draws, rng)
    ]
    return _Trial([replace(like, fit=fit) for fit in fits], design.residual_df)


def _as_listed(real: Selection, trial: _Trial, genes: Ints) -> Floats:
    """Give the null p-values, as (draws, genes), that the real list's procedure would act on."""
    # The threshold test is cautious at no change, so the test beneath it is the one to judge.
    p = trial.p("z" if real.headline == "z" else "moderated")
    return p / np.array([_real_weights(real, genes, draw) for draw in trial.draws])


def _check_list(
    real: Selection, trials: list[_Trial], each: list[Floats], genes: Ints, upscale: float
) -> ListCheck:
    """Judge one contrast's reported list by the trials of its parts, and `each` one's p-values."""
    verdicts = [_verdict(_rates(p), t.independent(p)) for t, p in zip(trials, each, strict=True)]

    lengths = np.array([draw.selected.sum() for trial in trials for draw in trial.draws])
    with_genes = int((lengths > 0).sum())
    # One odd gene turns up in many draws, which count for no more than the residuals' df.
    worth = sum(min(len(trial.draws), trial.residual_df) for trial in trials)
    if bdtrc(with_genes * worth // lengths.size - 1, worth, real.criteria.fdr) < _CHANCE:
        verdicts.append("unsafe")
    p, false_share = np.concatenate(each), None
    if real.selected.any() and real.headline != "threshold":
        # The weights' mean is 1 over the share of unchanged genes, and only those can be false.
        boost = real.weights[genes].mean() if real.headline == "weighted" else 1.0
        cutoff = real.p(real.headline)[real.selected].max() * boost
        passing = upscale * np.sum(p <= cutoff) / len(p) / boost
        false_share = min(float(passing / real.selected.sum()), 1.0)
    return ListCheck(
        _worst(verdicts),
        draws=lengths.size,
        draws_with_genes=with_genes,
        false_genes=upscale * float(lengths.mean()),
        rate=float(np.interp(QUOTED_LEVEL, LEVELS, _rates(p))),
        false_share=false_share,
    )


def _real_weights(real: Selection, genes: Ints, null: Selection) -> Floats:
    """Weigh a null contrast's genes as the real list weighs genes of like intensity and variance.

    A null contrast learns flat weights, but the real ones may favour genes whose test is liberal.
    A gene cannot keep its own, since its real variance holds the null contrast's estimate.
    """
    weights = np.ones(genes.size)
    if real.headline == "weighted":
        intensity = real.fit.intensity[genes]
        band = np.floor(IntensityQuantiles.among(intensity).of(intensity) * _BANDS)
        given = np.lexsort([real.fit.relative_variance[genes], band])
        weights[np.lexsort([null.fit.relative_variance, band])] = real.weights[genes][given]
    return np.asarray(weights / weights.mean())


def _from_scatter(selection: Selection, lists: list[ListCheck]) -> Calibration:
    """Work out the rate of z from the prior, where there are SDs and no arrays to relabel."""
    moderation = selection.fit.moderation
    if moderation.prior is None or not selection.fit.z:
        return Calibration("unknown", lists)
    scales = moderation.scales[np.isfinite(moderation.scales)]
    some = scales[:: 1 + scales.size // _FEWEST_STATISTICS]
    rates = np.array([moderation.prior.z_tail(-ndtri(level / 2), some) for level in LEVELS])
    return Calibration(_verdict(rates, scales.size), lists, "scatter", 0, {"z": rates})


def _rates(p: Floats) -> Floats:
    """Compute the share of the p-values below each of LEVELS."""
    known = np.sort(p[np.isfinite(p)])
    return np.asarray(np.searchsorted(known, LEVELS) / known.size)


def _verdict(rates: Floats, statistics: float) -> Verdict:
    """Judge real rates that rest on so many independent statistics."""
    excess = False
    for level, tolerated in _TOLERATED.items():
        rate = np.interp(level, LEVELS, rates)
        if rate > tolerated * level:
            excess = True
            if pdtrc(max(round(rate * statistics) - 1, 0), level * statistics) < _CHANCE:
                return "unsafe"
    return "unknown" if excess or statistics < _FEWEST_STATISTICS else "safe"


def _worst(verdicts: Sequence[Verdict]) -> Verdict:
    return min(verdicts, key=("unsafe", "unknown", "safe").index, default="unknown")
