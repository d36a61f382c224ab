"""Section 4 on the MammaPrint arrays, and a check of published against calibrated T4."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from arrayvar.design.study import study_of
from arrayvar.design.variables import is_two_colour, labels_of
from arrayvar.errors import InputError
from arrayvar.numerics.seeds import generator
from arrayvar.papers.fan2010.maqc import TWO_COLOUR_METHODS, site_reproduction, with_validation
from arrayvar.papers.fan2010.maqc_sites import split_sites
from arrayvar.papers.study import Reproduction
from arrayvar.report.figure import GREY, PALETTE, CaptionedFigure, new_figure
from arrayvar.settings import Configuration
from arrayvar.storage.store import load_arrays
from arrayvar.types import Floats, Ints
from arrayvar.validate.arrays import gene_of_spot, replicate_spots
from arrayvar.validate.calibrated import calibrated_tests
from arrayvar.validate.statistics import published_tests
from arrayvar.validate.table import spot_correlation
from arrayvar.variance.genewise.spots import SpotSums
from arrayvar.variance.replicates import Spots

if TYPE_CHECKING:
    from anndata import AnnData

_POOL = "pool"
# Each MAQC site has five pairs of dye swaps.
_TUMOURS_IN_A_SET = 5
_NOTE = "printed for MAQC's arrays; here a set of five tumours stands for a site"
_T4 = 3
# How many times their variance the spoiled arrays get. At 1, every array is sound.
_FACTORS = (1.0, 1.5, 2.0, 4.0, 16.0, 64.0)
_SPOILED = 3
_SHUFFLES, _QUICK_SHUFFLES = 20, 2


def reproduce(results: Path, config: Configuration) -> Reproduction:
    """Make Tables 4 to 11, with three sets of tumours for the sites, and check both forms of T4."""
    data = load_arrays(results / "data" / "normalised.h5ad")
    if not (
        is_two_colour(data.obs) and "replicate_of" in data.obs and _POOL in set(data.obs["cy3"])
    ):
        raise InputError(
            "`reproduce: mammaprint` needs the bundled study's sheet, with dye swaps against "
            f"`{_POOL}`. Remove that line from the configuration."
        )
    tumours = load_arrays(results / "data" / "aggregated.h5ad")
    for dye in ("cy3", "cy5"):
        tumours.obs[dye] = np.where(tumours.obs[dye] == _POOL, _POOL, "tumour")
    sets = (np.arange(tumours.n_obs) // _TUMOURS_IN_A_SET + 1).astype(str)
    sites = split_sites(study_of(tumours, config.model), sets, config, TWO_COLOUR_METHODS)
    title = "Fan, Feng and Niu (2010): their analyses on the MammaPrint arrays"
    tables = with_validation(site_reproduction(title, sites, False, _NOTE), data, config, None)

    spots, level = replicate_spots(data), config.validate.level
    shuffles = _QUICK_SHUFFLES if config.quick else _SHUFFLES
    rates = rejection_rates(spots, level, shuffles, generator(config.seed, "mammaprint"))
    arrays = _array_table(data, spots)
    introduction = (
        f"In the tables of sites, a site is a set of {_TUMOURS_IN_A_SET} tumours, tested against "
        "the pool. The patients differ, so the lists agree less than laboratories' would."
    )
    return replace(
        tables,
        findings=[
            *tables.findings[:2],
            *_findings(data, spots, rates, arrays, level),
            introduction,
            *tables.findings[2:],
        ],
        tables={**tables.tables, "t4_rejection_rates": rates, "t4_arrays": arrays},
        figures=[_figure(rates, arrays, level), *tables.figures],
    )


def rejection_rates(
    spots: Spots, level: float, shuffles: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Count how often each T4 rejects real arrays that were made alike, and then made noisier."""
    rows, arrays = [], spots.values.shape[1]
    for factor in _FACTORS:
        published, calibrated = [], []
        for _ in range(shuffles):
            chosen = rng.permutation(arrays)[: arrays if factor == 1 else _SPOILED]
            factors = np.where(np.isin(np.arange(arrays), chosen), factor, 1.0)
            sums = SpotSums(_shuffled(spots, factors, rng))
            published += list(published_tests(sums).p[chosen, _T4] < level)
            calibrated += list(calibrated_tests(sums).p[chosen, _T4] < level)
        rows.append((factor, len(published), np.mean(published), np.mean(calibrated)))
    return pd.DataFrame(rows, columns=["variance_factor", "arrays", "published", "calibrated"])


def _shuffled(spots: Spots, factors: Floats, rng: np.random.Generator) -> Spots:
    """Deal each probe's scatter and intensity out among the arrays, which keep their own means."""
    means = pd.DataFrame(spots.values).groupby(spots.gene).transform("mean").to_numpy()
    order = np.argsort(rng.random((spots.gene.max() + 1, factors.size)), axis=1)[spots.gene]
    scatter = np.take_along_axis(spots.values - means, order, axis=1)
    intensity = np.take_along_axis(spots.intensity, order, axis=1)
    return replace(spots, values=means + scatter * np.sqrt(factors), intensity=intensity)


def _tumour_numbers(data: AnnData) -> Ints:
    return np.asarray(pd.factorize(np.array(labels_of(data.obs, "replicate_of")))[0])


def _array_table(data: AnnData, spots: Spots) -> pd.DataFrame:
    """Set each array's calibrated T4 beside evidence from other probes."""
    whole, gene = calibrated_tests(SpotSums(spots)), gene_of_spot(data.var)
    table = pd.DataFrame(
        {"array": data.obs_names, "p_T4": whole.p[:, _T4], "variance_ratio": whole.variance_ratio}
    )
    for half in (0, 1):
        part = replicate_spots(data, np.where((gene >= 0) & (gene % 2 == half), gene // 2, -1))
        tests = calibrated_tests(SpotSums(part))
        table[f"p_T4_half_{half + 1}"] = tests.p[:, _T4]
        table[f"variance_ratio_half_{half + 1}"] = tests.variance_ratio
    # A swap's log-ratios should cancel, but for each probe's own preference for a dye.
    single = np.asarray(data.X[:, (gene < 0) & ~data.var["control"].to_numpy()], dtype=float)
    tumour = _tumour_numbers(data)
    sums = pd.DataFrame(single).groupby(tumour).sum(min_count=2)
    disagreement = (sums - sums.median()).abs().mean(axis=1).to_numpy()
    return table.assign(
        tumour=labels_of(data.obs, "replicate_of"), swap_disagreement=disagreement[tumour]
    )


def _by_tumour(arrays: pd.DataFrame) -> pd.DataFrame:
    return arrays.groupby("tumour")[["variance_ratio", "swap_disagreement"]].mean()


def _findings(
    data: AnnData, spots: Spots, rates: pd.DataFrame, arrays: pd.DataFrame, level: float
) -> list[str]:
    by_factor = rates.set_index("variance_factor")
    sound, doubled, worse = (by_factor.loc[factor] for factor in (1, 2, 4))
    halves = arrays["variance_ratio_half_1"].corr(arrays["variance_ratio_half_2"], "spearman")
    swaps = _by_tumour(arrays).corr("spearman").iloc[0, 1]
    correlation = spot_correlation(SpotSums(spots))
    in_pairs = SpotSums(replace(spots, groups=_tumour_numbers(data)))
    rejected = arrays["variance_ratio"][arrays["p_T4"] < level]
    return [
        "With each probe's scatter shuffled among the arrays, so that none is worse than another, "
        f"published T4 rejects {sound['published']:.1%} of arrays at level {level:g}, and "
        f"calibrated T4 rejects {sound['calibrated']:.1%}. Of arrays given twice the variance, "
        f"they reject {doubled['published']:.0%} and {doubled['calibrated']:.0%}. With four times "
        f"the variance, they reject {worse['published']:.0%} and {worse['calibrated']:.0%}.",
        "Published T4 compares the scatter of a probe's spots on one array with its variance "
        f"across arrays, of which that scatter is only {1 - correlation:.0%}. If only a tumour's "
        f"own two arrays count as replicates, it is {1 - spot_correlation(in_pairs):.0%}, and "
        f"published T4 rejects {np.sum(published_tests(in_pairs).p[:, _T4] < level)} arrays.",
        f"The {len(rejected)} arrays that calibrated T4 rejects have {rejected.min():.1f} to "
        f"{rejected.max():.1f} times the variance of the reference arrays. The ratios have a rank "
        f"correlation of {halves:.2f} between two halves of the replicated probes. Their rank "
        f"correlation is {swaps:.2f} with the disagreement of dye swaps at probes that are printed "
        "once, which T4 never sees.",
    ]


def _figure(rates: pd.DataFrame, arrays: pd.DataFrame, level: float) -> CaptionedFigure:
    figure = new_figure(8.5, 3.2)
    power, halves, swaps = figure.subplots(1, 3)
    for name in ("calibrated", "published"):
        power.plot(rates["variance_factor"], 100 * rates[name], "o-", label=name.capitalize())
    power.axhline(100 * level, color=GREY, linestyle=":")
    power.set(xscale="log", xlabel="Variance multiplied by", ylabel="Arrays rejected, %")
    power.set_xticks(ticks := [1, 2, 4, 16, 64], map(str, ticks))
    power.minorticks_off()
    power.set_title("Shuffled arrays")
    power.legend(loc="center")
    for rejected, rows in arrays.groupby(arrays["p_T4"] < level):
        ratios = rows["variance_ratio_half_1"], rows["variance_ratio_half_2"]
        colour, label = (PALETTE[0], "Rejected") if rejected else (GREY, "Not rejected")
        halves.plot(*ratios, "o", markersize=4, color=colour, label=label)
    halves.axline((1, 1), slope=1, color=GREY, linewidth=0.7)
    halves.set(xlabel="Variance ratio, half of the probes", ylabel="Variance ratio, the other half")
    halves.set_title("Real arrays")
    halves.legend()
    swaps.plot(*_by_tumour(arrays).to_numpy().T, "o", markersize=4)
    swaps.set(xlabel="Mean variance ratio of the swap", ylabel="Disagreement of the swap, log2")
    swaps.set_title("Tumours")
    caption = (
        "On the left, a sound test starts on the dotted line and rises quickly. The other panels "
        "show whether the arrays that calibrated T4 finds noisy are noisy at other replicated "
        "probes, and whether their dye swaps disagree more at the probes that are printed once."
    )
    return CaptionedFigure("mammaprint-t4", "Published and calibrated T4", caption, figure)
