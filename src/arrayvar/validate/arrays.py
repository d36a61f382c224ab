"""T1-T4 and the CV of replicate spots, for every array of a spot-level study."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from arrayvar.design.variables import is_two_colour, labels_of, replicate_groups
from arrayvar.errors import InputError, NotApplicableError, warn
from arrayvar.io.annotation.features import pooled_spots
from arrayvar.names import suggestion
from arrayvar.settings import ValidateSettings
from arrayvar.types import Floats, Ints
from arrayvar.validate.table import ALL, COLUMNS, spot_correlation, validation_of
from arrayvar.variance.genewise.spots import SpotSums
from arrayvar.variance.replicates import Spots

if TYPE_CHECKING:
    from anndata import AnnData


# A spot is discordant beyond this log2 distance from its replicates, which is twofold.
DISCORDANT = 1.0
_MOST_LISTED = 200


@dataclass(frozen=True)
class ArrayCV:
    """`cv` is the median over the features that have two or more `spots` on the array."""

    array: str
    cv: float | None
    spots: int
    discordant: int


@dataclass(frozen=True)
class DiscordantSpot:
    """`spot` counts the rows of normalised.h5ad from 1, and `difference` is in log2 units."""

    array: str
    feature: str
    spot: int
    difference: float


def replicate_cvs(
    logged: Floats, gene: Ints, arrays: Sequence[str], features: Sequence[str]
) -> tuple[list[ArrayCV], list[DiscordantSpot]]:
    """Summarise each array of `logged` (arrays, spots), and list the most discordant spots.

    `gene` numbers the replicates, and is -1 elsewhere. A spot is compared with the median of its
    feature's spots on the array, or of a duplicate with the other one.
    """
    rows = np.flatnonzero(gene >= 0)
    summaries, worst = [], []
    for array, values in zip(arrays, logged, strict=True):
        spots = pd.Series(values[rows], rows)
        by_gene = spots.groupby(gene[rows])
        copies = by_gene.transform("count").where(spots.notna(), 0)
        difference = (spots - by_gene.transform("median")) * np.where(copies == 2, 2, 1)
        unlogged = (2**spots).groupby(gene[rows])
        cv = (unlogged.std() / unlogged.mean()).dropna()
        sizes = difference.abs()[difference.abs() > DISCORDANT]
        median = float(cv.median()) if len(cv) else None
        summaries.append(ArrayCV(array, median, int((copies > 1).sum()), len(sizes)))
        worst += [
            DiscordantSpot(array, str(features[row]), row + 1, float(difference[row]))
            for row in sizes.nlargest(_MOST_LISTED).index.tolist()
        ]
    return summaries, sorted(worst, key=lambda spot: -abs(spot.difference))[:_MOST_LISTED]


@dataclass(frozen=True)
class ValidationSummary:
    """The outcome of T1-T4, or the reason why they were `left_out`."""

    level: float
    left_out: str | None = None
    # Of a gene's spots on one array: over all arrays, and in each set of `validate.by`.
    correlation: float | None = None
    correlations: dict[str, float | None] = field(default_factory=dict)
    # The genes with usable replicate spots.
    genes: int = 0
    # The arrays whose calibrated T4 has a p-value below `level`.
    rejected: list[str] = field(default_factory=list)
    description: str = ""
    # These need no test, and so are given even where the tests are left out.
    replicate_cvs: list[ArrayCV] = field(default_factory=list)
    discordant_spots: list[DiscordantSpot] = field(default_factory=list)


@dataclass(frozen=True)
class CandidateSummary:
    """How well replicates agree under one normalisation, and how many arrays T4 rejects."""

    method: str
    within_sd: float | None
    between_sd: float | None
    rejected: int


@dataclass(frozen=True)
class ChoiceSummary:
    """The comparison of normalisations, or the reason why it was `left_out`."""

    best: str | None = None
    left_out: str | None = None
    methods: list[CandidateSummary] = field(default_factory=list)
    # The genes that were held out of every fit.
    genes: int = 0
    description: str = ""


def gene_of_spot(spots: pd.DataFrame) -> Ints:
    """Number each feature that is printed more than once, and give all other spots -1."""
    if "feature" not in spots:
        spots = spots.assign(feature=spots.index.to_numpy(object))
    gene, replicated = np.full(len(spots), -1), pooled_spots(spots)
    gene[replicated] = pd.factorize(spots["feature"].to_numpy(object)[replicated])[0]
    return gene


def replicate_spots(data: AnnData, gene: Ints | None = None) -> Spots:
    """Gather the normalised spots that `gene` numbers, which by default are all the replicates."""
    gene = gene_of_spot(data.var) if gene is None else gene
    rows = gene >= 0
    if not rows.any():
        raise NotApplicableError("no gene is printed more than once on an array")
    values = np.asarray(data.X[:, rows], dtype=float).T
    if "intensity" in data.layers:
        intensity = np.asarray(data.layers["intensity"][:, rows], dtype=float).T
    else:
        # A spot's own value is correlated with its error, so a gene's spots share their mean.
        intensity = pd.DataFrame(values).groupby(gene[rows]).transform("mean").to_numpy()
        if data.uns.get("scale") == "linear":
            intensity = np.arcsinh(intensity) / np.log(2)
    return Spots(values, intensity, gene[rows], *replicate_groups(data.obs))


def sets_of(samples: pd.DataFrame, by: list[str]) -> list[str]:
    """Label each array with its set under `validate.by`."""
    columns = {str(column).casefold(): str(column) for column in samples}
    parts = []
    for name in by:
        if name.casefold() in columns:
            parts.append(labels_of(samples, columns[name.casefold()]))
        elif name.casefold() == "dye" and is_two_colour(samples):
            parts.append(_orientations(samples))
        else:
            raise InputError(
                f"`validate.by` names {name!r}, which is neither a column of the sample sheet nor, "
                f"for two colours, `dye`. {suggestion(name, samples.columns)}"
            )
    return [" / ".join(labels) for labels in zip(*parts, strict=True)] or [ALL] * len(samples)


def _orientations(samples: pd.DataFrame) -> list[str]:
    """Call each array forward or swapped. Forward has the commoner RNA, or reference, in Cy3."""
    cy3, cy5 = labels_of(samples, "cy3"), labels_of(samples, "cy5")
    counts = pd.Series([*cy3, *cy5]).value_counts(sort=False)
    rank = counts.rank(ascending=False, method="first")
    return ["forward" if rank[a] <= rank[b] else "swapped" for a, b in zip(cy3, cy5, strict=True)]


_NAMED_IN_A_WARNING = 8


def validate_spots(
    data: AnnData, settings: ValidateSettings
) -> tuple[pd.DataFrame, ValidationSummary]:
    """Run T1-T4 on each array, and return the rows of tests.tsv with their summary.

    Raises NotApplicableError if too few genes have replicate spots.
    """
    if data.uns.get("kind", "arrays") != "arrays":
        raise NotApplicableError("the data are not the spots of arrays")
    spots = replicate_spots(data)
    sets = sets_of(data.obs, settings.by)
    result = validation_of(spots, list(data.obs_names), sets, settings.pooled)
    calibrated = result.table[result.table["calibration"] == "calibrated"]
    _warn_of_untested(calibrated["array"][calibrated["p_T4"].isna()].tolist())
    together = result.correlations.get(ALL)
    return result.table, ValidationSummary(
        level=settings.level,
        correlation=spot_correlation(SpotSums(spots)) if together is None else together,
        correlations=dict(result.correlations),
        genes=result.genes,
        rejected=calibrated["array"][calibrated["p_T4"] < settings.level].tolist(),
    )


def validate_if_possible(
    data: AnnData, settings: ValidateSettings
) -> tuple[pd.DataFrame, ValidationSummary]:
    """Run T1-T4 as `validate.enabled` asks. Tests that are left out give no rows, and a reason."""
    reason = "`validate.enabled` is false"
    if settings.enabled is not False:
        try:
            return validate_spots(data, settings)
        except NotApplicableError as error:
            if settings.enabled is True:
                raise InputError(f"`validate.enabled` is true, but {error}.") from error
            reason = str(error)
    return pd.DataFrame(columns=list(COLUMNS)), ValidationSummary(settings.level, reason)


def with_replicate_cvs(summary: ValidationSummary, data: AnnData) -> ValidationSummary:
    """Add each array's replicate CV, and the most discordant spots, if spots are replicated."""
    if data.uns.get("kind", "arrays") != "arrays" or ((gene := gene_of_spot(data.var)) < 0).all():
        return summary
    cvs, spots = replicate_cvs(data.X, gene, list(data.obs_names), list(data.var["feature"]))
    return replace(summary, replicate_cvs=cvs, discordant_spots=spots)


def _warn_of_untested(arrays: list[str]) -> None:
    if not arrays:
        return
    more = len(arrays) - _NAMED_IN_A_WARNING
    names = ", ".join(arrays[:_NAMED_IN_A_WARNING]) + (f" and {more} more" if more > 0 else "")
    warn(
        f"The calibrated tests give no verdict on {names}: an array needs usable replicate spots, "
        "and another array in its set to be compared with."
    )
