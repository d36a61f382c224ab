"""What an analysis of errors found, in sentences."""

from __future__ import annotations

import numpy as np

from arrayvar.distribution.analysis import LEVEL, Analysis
from arrayvar.distribution.calibration import shape_of
from arrayvar.distribution.rank_tests import RankTest
from arrayvar.settings import DistributionSettings

# Departures smaller than these are not worth a reader's attention.
_NOTABLE_SKEWNESS = 0.3
_NOTABLE_KURTOSIS = 0.5
_NOTABLE_DEPENDENCE = 0.3
_NOTABLE_ROUNDING = 0.15
_WEAK_CORRELATION = 0.02
# Over the root of the number of sets, about two SDs of the estimates for normal triplicates.
_CHANCE_SKEWNESS = 12
_CHANCE_KURTOSIS = 40


def findings_of(analysis: Analysis) -> list[str]:
    sentences = [*_of_tests(analysis.before, analysis.after), _of_shape(analysis)]
    if (scales := analysis.estimate.scales) is not None:
        low, high = np.quantile(scales, [0.1, 0.9]) / np.median(scales)
        levelled = "" if analysis.after is None else " after that division"
        sentences.append(
            f"Four genes in five have an SD between {low:.2f} and {high:.2f} times the "
            f"median{levelled}."
        )
    sentences += doubts_about(analysis)
    if analysis.data.levelled is None:
        sentences.append(
            "Values were not divided by a variance function, which needs intensities that vary "
            "much more than the errors do."
        )
    if analysis.data.censored:
        total = analysis.data.censored + analysis.data.used
        sentences.append(
            f"{analysis.data.censored:,} of {total:,} sets of replicates were left out, because "
            "they are constant or reach a floor or ceiling."
        )
    return sentences


def doubts_about(analysis: Analysis) -> list[str]:
    """List the assumptions of the estimate that the data contradict, or cannot check."""
    doubts = []
    test = analysis.after or analysis.before
    if analysis.model == "location" and (test is None or test.p < LEVEL):
        cause = "could not be tested" if test is None else "the rank test rejects"
        doubts.append(
            f"The errors were estimated as if genes shared one scale, which {cause}. Unequal "
            "scales make their tails look heavier than they are."
        )
    if analysis.excess_correlation > _NOTABLE_DEPENDENCE:
        doubts.append(
            "Some arrays of one group resemble each other more than independent replicates would, "
            "as with a hidden batch or one odd array. That distorts the shape of the errors."
        )
    if analysis.data.rounding > _NOTABLE_ROUNDING:
        doubts.append("Values are rounded so coarsely that the shape of the errors is lost.")
    return doubts


def description_of(analysis: Analysis, settings: DistributionSettings) -> str:
    how = {
        "paired-differences": "from paired differences",
        "residuals": "from residuals",
        "simultaneous": "together with the distribution of means",
    }[settings.method]
    if analysis.model == "location-scale":
        how = "in two stages"
    tested = ", and equality of scales was tested by ranks" if analysis.before else ""
    return (
        f"The distribution of errors was estimated by minimum distance {how} in the "
        f"{analysis.model} model{tested} (Hart and Cañette 2011)."
    )


def _of_tests(before: RankTest | None, after: RankTest | None) -> list[str]:
    if before is None:
        return []
    verdict = "Genes differ in scale" if before.p < LEVEL else "Genes show no difference in scale"
    sentences = [f"{verdict} ({_figures(before)})."]
    if after is None:
        return sentences
    if after.p >= LEVEL:
        meaning = "no difference can be detected"
    elif after.correlation < _WEAK_CORRELATION:
        meaning = "only a slight difference is left"
    else:
        meaning = "genes still differ, so it does not explain all the variance"
    return [*sentences, f"After dividing by the variance function {meaning} ({_figures(after)})."]


def _figures(test: RankTest) -> str:
    p = "p < 0.00001" if test.p < 1e-5 else f"p = {test.p:.2g}"
    return f"rank correlation {test.correlation:.3f}, {p}"


def _of_shape(analysis: Analysis) -> str:
    shape, root = shape_of(analysis.errors), np.sqrt(analysis.data.used)
    skewness, kurtosis = shape.skewness, shape.excess_kurtosis
    traits = []
    if abs(skewness) > max(_NOTABLE_SKEWNESS, _CHANCE_SKEWNESS / root):
        traits.append(f"skewed to the {'right' if skewness > 0 else 'left'}")
    if abs(kurtosis) > max(_NOTABLE_KURTOSIS, _CHANCE_KURTOSIS / root):
        traits.append(f"{'heavier' if kurtosis > 0 else 'lighter'} in the tails than normal")
    return (
        f"The estimated errors are {' and '.join(traits) or 'not clearly different from normal'} "
        f"(skewness {skewness:.2f}, excess kurtosis {kurtosis:.2f})."
    )
