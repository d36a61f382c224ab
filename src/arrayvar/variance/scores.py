"""Scoring variance methods on genes that they were not fitted to, and choosing one."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from arrayvar.errors import InputError, NotApplicableError, StudyWarning
from arrayvar.numerics.seeds import generator
from arrayvar.types import Bools, Floats
from arrayvar.variance import registry
from arrayvar.variance.replicates import Replicates
from arrayvar.variance.saved import VarianceSummary
from arrayvar.variance.spline.screen import capped, informative_units, running_median

FOLDS = 5
# Larger studies are scored on a sample of genes, as each method is refitted for every fold.
_MOST_GENES = 10_000
_MOST_VALUES = 2_000_000


@dataclass(frozen=True)
class Score:
    """The held-out deviance of each scored gene, or the reason that there are none.

    Every method scores the same genes in the same order. Both fields are plain JSON.
    """

    losses: Sequence[float] = ()
    left_out: str | None = None


def held_out_score(
    name: str, data: Replicates, options: Mapping[str, Any] | None, seed: int
) -> Score:
    """Refit the method without each fold of genes, and score its predictions for that fold."""
    options = {**(options or {}), **registry.method_named(name).curve_only}
    try:
        with warnings.catch_warnings():
            # The fit to all genes has already said whatever there is to say.
            warnings.simplefilter("ignore", StudyWarning)
            return Score(tuple(_losses(name, data, options, seed).tolist()))
    except NotApplicableError as reason:
        return Score(left_out=f"with genes held out, {reason}")


def score_table(scores: Mapping[str, Score]) -> pd.DataFrame:
    """Tabulate the methods, best (lowest) first, and then those with no score as given.

    `behind` is the distance from the best. Its standard error is from paired genes, and so is far
    smaller than that of a score.
    """
    losses = {
        name: np.asarray(s.losses, dtype=float) for name, s in scores.items() if len(s.losses)
    }
    ranked = sorted(losses, key=lambda name: losses[name].mean())
    rows = [
        (name, *_mean_and_error(losses[name]), *_mean_and_error(losses[name] - losses[ranked[0]]))
        for name in ranked
    ]
    rows += [(name, np.nan, np.nan, np.nan, np.nan) for name in scores if name not in losses]
    table = pd.DataFrame(rows, columns=["method", "score", "se", "behind", "behind_se"])
    table["genes"] = [len(scores[name].losses) for name in table["method"]]
    table["note"] = [scores[name].left_out or "" for name in table["method"]]
    return table


def _losses(name: str, data: Replicates, options: Mapping[str, Any], seed: int) -> Floats:
    rng = generator(seed, "held-out genes")
    data = data.genes(_affordable_genes(data, rng))
    units, _ = informative_units(data)
    scored = np.unique(units.gene)
    if scored.size < 2 * FOLDS:
        raise NotApplicableError("too few remain to compare methods")
    fold = rng.permutation(len(data.values)) % FOLDS
    predicted = np.empty(units.x.size)
    for number in range(FOLDS):
        function = registry.fit(name, data.genes(fold != number), options, seed)
        held = fold[units.gene] == number
        stratum = None if units.stratum is None else units.stratum[held]
        predicted[held] = function.predict(units.x[held], stratum)
    # The cap is the same for every method, so the loss is still least at the mean variance.
    trend = running_median(units)
    # A stratum whose genes all fall in one fold has no curve under any method.
    ratio = capped(units, trend) / np.where(np.isnan(predicted), trend, predicted)
    deviance = units.df * (ratio - 1 - np.log(ratio))
    return np.asarray(np.bincount(units.gene, deviance)[scored] * scored.size / ratio.size)


def _affordable_genes(data: Replicates, rng: np.random.Generator) -> Bools:
    genes, samples = data.values.shape
    most = min(_MOST_GENES, max(_MOST_VALUES // samples, _MOST_GENES // 10))
    priority = np.asarray(rng.random(genes))
    if data.spots is not None and np.unique(data.spots.gene).size < most / 10:
        # The correlation of replicate spots may rest on a few dozen genes.
        priority[data.spots.gene] = -1.0
    keep = np.zeros(genes, dtype=bool)
    keep[np.argsort(priority)[:most]] = True
    return keep


def _mean_and_error(values: Floats) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(values.size))


@dataclass(frozen=True)
class FitOutcome:
    """What became of one method: its held-out score, or the reason that it has no fit."""

    score: Score = field(default_factory=Score)
    converged: bool = True
    left_out: str | None = None


def choose_method(
    outcomes: Mapping[str, FitOutcome], use: str, left_out: Mapping[str, str]
) -> tuple[VarianceSummary, pd.DataFrame]:
    """Choose the converged fit with the least held-out deviance, unless `use` names a method.

    `left_out` holds the methods that the design ruled out. Also returns the table of scores.
    """
    reasons = {**left_out, **{k: v.left_out for k, v in outcomes.items() if v.left_out}}
    scores = {label: outcome.score for label, outcome in outcomes.items() if label not in reasons}
    if not scores:
        listed = "; ".join(f"{label}: {reason}" for label, reason in reasons.items())
        raise InputError(f"No variance method can be used on these data ({listed}).")
    table = score_table(scores)
    best_first = list(table["method"])
    best = next((label for label in best_first if outcomes[label].converged), best_first[0])
    return VarianceSummary(best if use == "auto" else use, list(scores), reasons), table
