"""Choosing among normalisations, by replicate spots that none of them was fitted to."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from arrayvar.errors import InputError, NotApplicableError, StudyWarning, warn
from arrayvar.io.format_traits import traits_of
from arrayvar.normalise.pipeline import between_arrays, within_arrays
from arrayvar.normalise.recipe import recipe_for
from arrayvar.numerics.seeds import generator
from arrayvar.settings import NormaliseSettings, ValidateSettings
from arrayvar.types import Bools, Floats, Ints
from arrayvar.validate.arrays import CandidateSummary, ChoiceSummary, gene_of_spot, replicate_spots
from arrayvar.validate.calibrated import (
    Calibrated,
    against_reference,
    calibrated_tests,
    within_array_sd,
)
from arrayvar.validate.statistics import absolute_mean, deviations_of, ratio
from arrayvar.validate.table import TEST_COLUMNS, tests_table
from arrayvar.variance.genewise.spots import SpotSums, components
from arrayvar.variance.replicates import Spots

if TYPE_CHECKING:
    from anndata import AnnData


# The normalisations are fitted without the scored spots, and must still see most of the array.
_HELD_OUT_SHARE = 0.2
# A candidate ties with the best unless it is worse by this many standard errors and this share,
# so that neither chance nor a trifle displaces the method that the user listed first.
_TIE_ERRORS = 2.0
_TIE_SHARE = 0.02


@dataclass(frozen=True)
class Candidate:
    """One normalisation's scores. `between_sd` is NaN unless two arrays measure the same thing."""

    tests: Calibrated
    within_sd: Floats
    between_sd: float


@dataclass(frozen=True)
class Choice:
    best: str
    candidates: dict[str, Candidate]


def genes_to_hold_out(gene: Ints, rng: np.random.Generator) -> Ints:
    """Pick whole genes to score on. `gene` and the result number spots, and are -1 elsewhere."""
    counts = np.bincount(gene[gene >= 0])
    shuffled = rng.permutation(counts.size)
    chosen = shuffled[np.cumsum(counts[shuffled]) <= _HELD_OUT_SHARE * gene.size]
    return np.where(np.isin(gene, chosen), gene, -1)


def compare_candidates(normalised: Mapping[str, Spots]) -> Choice:
    """Choose the normalisation under which the same held-out spots agree best.

    Replicate spots share their intensity, so a dye bias hardly shows within an array. Candidates
    that tie there are told apart by agreement between arrays, and after that by their order.
    """
    names = list(normalised)
    usable = np.logical_and.reduce([SpotSums(spots).present for spots in normalised.values()])
    sums = [
        SpotSums(replace(spots, values=np.where(usable, spots.values, np.nan)))
        for spots in normalised.values()
    ]
    found = [deviations_of(each) for each in sums]
    scored = np.logical_and.reduce([each.present for each in found])
    tied = _as_good_as_any(np.array([(each.absolute * scored).sum(axis=1) for each in found]))
    between = np.array([_between_sd(each) for each in sums])
    if between.size:
        tied[tied] = _as_good_as_any(between[tied])
    best = int(tied.argmax())

    # Against its own other arrays, a method that is equally bad on all of them would pass.
    sd, reference = within_array_sd(sums[best]), calibrated_tests(sums[best]).reference
    candidates = {
        name: Candidate(
            against_reference(each, found[best], sd, reference),
            ratio(each.absolute.sum(axis=0), absolute_mean(each.df).sum(axis=0)),
            float(spread.mean()) if spread.size else np.nan,
        )
        for name, each, spread in zip(names, found, between, strict=True)
    }
    return Choice(names[best], candidates)


def _between_sd(sums: SpotSums) -> Floats:
    """Compute the SD of each gene's mean over arrays that measure the same thing."""
    parts = components(sums)
    repeated = parts.between_df > 0
    return np.sqrt(parts.between[repeated] / parts.between_size[repeated])


def _as_good_as_any(losses: Floats) -> Bools:
    """Mark the candidates that tie with the best, given `losses` as (candidates, genes)."""
    totals = losses.sum(axis=1)
    excess = losses - losses[totals.argmin()]
    error = excess.std(axis=1) * np.sqrt(losses.shape[1])
    margin = np.maximum(_TIE_ERRORS * error, _TIE_SHARE * totals.min())
    return np.asarray(excess.sum(axis=1) <= margin)


_COLUMNS = ["method", "array", *TEST_COLUMNS, "variance_ratio", "within_sd", "best"]


def choose_normalisation(
    raw: AnnData, normalise: NormaliseSettings, validate: ValidateSettings, seed: int
) -> tuple[pd.DataFrame, ChoiceSummary]:
    """Test each of `validate.candidates` on each array, and name the best.

    Without replicate spots there are no rows and a warning, or for `method: best` an InputError.
    """
    try:
        gene = genes_to_hold_out(_replicated(raw), generator(seed, "choose"))
        settings = _settings_of(raw, normalise, validate.candidates)
        choice = compare_candidates({name: _trial(raw, s, gene) for name, s in settings.items()})
    except NotApplicableError as error:
        if normalise.method == "best":
            raise InputError(
                f"`normalise.method: best` cannot be used, because {error}. Name a method instead."
            ) from error
        warn(f"The normalisations in `validate.candidates` were not compared, because {error}.")
        return pd.DataFrame(columns=_COLUMNS), ChoiceSummary(left_out=str(error))
    methods = [
        CandidateSummary(
            name,
            float(np.nanmean(candidate.within_sd)),
            candidate.between_sd,
            int((candidate.tests.p[:, 3] < validate.level).sum()),
        )
        for name, candidate in choice.candidates.items()
    ]
    summary = ChoiceSummary(choice.best, methods=methods, genes=np.unique(gene[gene >= 0]).size)
    return _table(choice, list(raw.obs_names)), summary


def _replicated(raw: AnnData) -> Ints:
    """Number the genes that have replicate spots, or raise NotApplicableError."""
    # The probes of a probe set share its name, but are not replicates.
    probes = traits_of(raw.uns.get("format")).probe_level
    if not probes and raw.uns.get("kind", "arrays") == "arrays":
        gene = gene_of_spot(raw.var)
        if (gene >= 0).any():
            return gene
    raise NotApplicableError("no gene is printed more than once on an array")


def _settings_of(
    raw: AnnData, shared: NormaliseSettings, candidates: list[str]
) -> dict[str, NormaliseSettings]:
    """Give each candidate its settings, all with one background correction.

    `none` would otherwise have its own, and would win because less correction means less noise.
    """
    background = recipe_for(raw, replace(shared, method="auto")).background
    settings: dict[str, NormaliseSettings] = {}
    for name in candidates:
        settings[name] = replace(shared, method=name, background=background)
        try:
            recipe_for(raw, settings[name])
        except InputError as error:
            raise InputError(f"`validate.candidates` lists `{name}`. {error}") from error
    if not settings:
        raise NotApplicableError("`validate.candidates` is empty")
    return settings


def _trial(raw: AnnData, settings: NormaliseSettings, gene: Ints) -> Spots:
    """Normalise without the spots that `gene` numbers, and return those spots."""
    with warnings.catch_warnings():
        # They would speak of data that nobody gets. The real normalisation gives its own.
        warnings.simplefilter("ignore", StudyWarning)
        normalised = between_arrays(within_arrays(raw, settings, gene >= 0), settings)
    return replicate_spots(normalised, gene)


def _table(choice: Choice, arrays: list[str]) -> pd.DataFrame:
    parts = [
        tests_table(candidate.tests, candidate.tests.variance_ratio).assign(
            method=name, array=arrays, within_sd=candidate.within_sd, best=name == choice.best
        )
        for name, candidate in choice.candidates.items()
    ]
    return pd.concat(parts, ignore_index=True)[_COLUMNS]
