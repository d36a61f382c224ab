"""The sentences that the summaries of selection and of power hold."""

from __future__ import annotations

from dataclasses import replace

from arrayvar.design.formula import mentions
from arrayvar.design.model import Design
from arrayvar.power.analysis import Need, PowerSummary
from arrayvar.power.confirmation import LEVEL, MOST_REPLICATES, Confirmation
from arrayvar.power.planning import REPLICATES
from arrayvar.select.calibration import QUOTED_LEVEL, Calibration
from arrayvar.select.moderation import LEAST_EARLIER_SLOPE
from arrayvar.select.summary import SelectionSummary


def describe_selection(summary: SelectionSummary, design: Design, array_weights: bool) -> str:
    """Write the methods paragraph's sentences on the model, the test and the list."""
    if summary.headline == "z" and summary.variance_method is None:
        return "With no replicates, genes were ordered by fold change and were not tested."
    formula = design.formula or ""
    *terms, last = [term for term in design.adjusted_for if not mentions(formula, term)] or [""]
    listed = f"terms for {', '.join(terms)} and {last}" if terms else f"a term for {last}"
    extras = [listed] if last else []
    extras += ["array quality weights (Ritchie et al. 2006)"] * array_weights
    model = f"The linear model `{formula}`" if formula else "A linear model"
    model += f" with {' and '.join(extras)}" if extras else ""
    sentences = [f"{model} was fitted to each gene, and contrasts were tested by {_test(summary)}."]
    if summary.earlier and summary.earlier.slope > LEAST_EARLIER_SLOPE:
        sentences.append(
            f"Each gene's variance on {summary.earlier.arrays} earlier arrays was a covariate of "
            "its prior."
        )
    if any(abs(contrast.variance_inflation - 1) > 0.01 for contrast in summary.contrasts):
        sentences.append("Standard errors allowed for the groups' unequal variances.")
    weights = (
        ", with hypotheses weighted by mean intensity and variance (Ignatiadis et al. 2016) and "
        "by the estimated share of unchanged genes (Storey et al. 2004)"
    )
    sentences.append(
        f"Genes were selected at a false discovery rate of {100 * summary.fdr:g}% (Benjamini and "
        f"Hochberg 1995){weights if summary.headline == 'weighted' else ''}."
    )
    if summary.headline != "z" and any(each.numerator_df == 1 for each in summary.contrasts):
        sentences.append(
            "Shrunken fold changes are posterior means under an empirical Bayes mixture prior "
            "(Stephens 2017)."
        )
    if any(contrast.controls_tested for contrast in summary.contrasts):
        sentences.append("Control spots were tested as a separate family.")
    return " ".join(sentences)


def _test(summary: SelectionSummary) -> str:
    """Name the test behind the reported list."""
    method = summary.variance_method
    kinds = {"F" if contrast.numerator_df > 1 else "t" for contrast in summary.contrasts}
    name = " or ".join(f"{kind}-test" for kind in sorted(kinds, reverse=True))
    if summary.headline == "z":
        return f"a z-test with the {method} variance function (Fan et al. 2010)"
    test = f"an ordinary {name}"
    if summary.prior:
        centre = f"the {method} variance function" if method else "a trend in intensity"
        test = (
            f"a moderated {name}, in which each gene's variance was shrunk towards {centre} with "
            f"{summary.prior.df:.3g} prior degrees of freedom"
        )
    if summary.headline == "threshold" and "t" in kinds:
        which = "the t-tests being " * ("F" in kinds)
        test += (
            f", {which}against a fold change of {summary.min_fold_change:g} (McCarthy and Smyth "
            "2009)"
        )
    return test


def describe_z(check: Calibration, has_function: bool) -> str:
    """Say whether the z-test can be trusted, and on what grounds."""
    if not has_function:
        return "There is no variance function, and so no z-test to check."
    if "z" not in check.rates:
        if check.draws:
            return "The variance function does not describe these contrasts, so there is no z-test."
        return (
            "Without replicate arrays the z-test cannot be checked, and it takes no account of "
            "variation between samples. Treat its p-values as an order, not as probabilities."
        )
    multiple = {test: check.rate(test, QUOTED_LEVEL) / QUOTED_LEVEL for test in check.rates}
    setting = (
        "Judging by how the genes' variances scatter about the variance function"
        if check.source == "scatter"
        else f"In {check.source} of these arrays, where no gene truly differs"
    )
    finding = f"{setting}, z gives p < {QUOTED_LEVEL} to {multiple['z']:.1f} genes in 1,000"
    if "moderated" in multiple:
        finding += f" and the moderated test to {multiple['moderated']:.1f}"
    opening = {
        "safe": "The z-test is safe here.",
        "unsafe": "The z-test is not safe here.",
        "unknown": "There are too few genes or replicates to tell whether the z-test is safe.",
    }[check.verdict]
    better = check.verdict != "safe" and multiple.get("moderated", 0) < multiple["z"]
    advice = " Use the moderated test." if better else ""
    return f"{opening} {finding}; a calibrated test gives it to 1.{advice}"


def with_sentences(summary: PowerSummary, variance_method: str | None) -> PowerSummary:
    """Fill in a summary's sentence for the methods, and its answer on the size of a study."""
    description = "" if summary.left_out else _description(summary, variance_method)
    needs = [need for need in summary.needed if need.test == summary.list_test]
    # A change that is no larger than the threshold can never be found.
    need = next((need for need in needs if need.arrays), next(iter(needs), None))
    answer = _answer(need, summary) if need else None
    first = [c for c in summary.confirmations if c.contrast == summary.confirmations[0].contrast]
    confirming = _confirmation(first[-1], summary) if first else None
    return replace(summary, description=description, answer=answer, confirmation_answer=confirming)


def _confirmation(plan: Confirmation, summary: PowerSummary) -> str:
    """Say how many new samples would confirm a contrast's first genes, and how many of them."""
    where = f" of {plan.contrast}" if _has_several_contrasts(summary) else ""
    genes = f"of the first {plan.genes} genes{where} (p < {LEVEL}, in the same direction)"
    if plan.replicates and plan.arrays:
        size = _size(plan.replicates, plan.arrays)
        answer = f"A new study with {size} should confirm about {plan.expected:.0f} {genes}."
    else:
        answer = (
            f"Even with {MOST_REPLICATES} replicates a group, a new study should confirm only "
            f"about {plan.expected:.0f} {genes}."
        )
    if round(plan.expected_at_present_size) != round(plan.expected):
        answer += f" One of the present size should confirm {plan.expected_at_present_size:.0f}."
    if plan.genes / 2 <= plan.selected < plan.genes:
        answer += f" Only {plan.selected} of these genes are selected, so the rest are less sure."
    elif plan.selected < plan.genes:
        answer += (
            f" The list holds {f'only {plan.selected}' if plan.selected else 'none'} of these "
            "genes, so this forecast is weak: if nothing truly changes, hardly any will be "
            "confirmed."
        )
    return answer


def _size(replicates: int | None, arrays: int) -> str:
    if arrays == replicates:
        return f"{arrays:,} arrays"
    return f"{replicates:,} replicates a group ({arrays:,} arrays for all groups)"


def _has_several_contrasts(summary: PowerSummary) -> bool:
    return len({each.contrast for each in summary.needed}) + len(summary.unplanned) > 1


def _answer(need: Need, summary: PowerSummary) -> str:
    if need.arrays is None:
        size = f"more than {REPLICATES[-1]:,} replicates a group"
    else:
        size = _size(need.replicates, need.arrays)
    now = need.current_power
    found = "over 99%" if now > 0.99 else "under 1%" if now < 0.01 else f"about {now:.0%}"
    where = f" in {need.contrast}" if _has_several_contrasts(summary) else ""
    if need.contrast in summary.slopes:
        where = f" over the whole range of {need.contrast}"
    answer = (
        f"If {_percent(summary.changed_share)} of the genes change {need.fold_change:g}-fold"
        f"{where}, the present study would find {found} of them at a false discovery rate of "
        f"{_percent(summary.fdr)}. To find {_percent(summary.target_power)} and keep that rate, "
        f"a new study needs {size}."
    )
    if need.arrays is None and summary.list_test == "threshold":
        return f"{answer} The list asks for larger changes, by `select.min_fold_change`."
    if need.contrast in summary.miscalibrated:
        return (
            f"{answer} The present study failed the check with shuffled labels, so none as small "
            "is advised, and a larger one needs that check too."
        )
    if need.arrays_for_power_alone:
        return (
            f"{answer} In noise like this study's, {need.arrays_for_power_alone:,} arrays would "
            "find as many, but may give too many false genes."
        )
    return answer


def _description(summary: PowerSummary, variance_method: str | None) -> str:
    function = f" with the {variance_method} variance function" if variance_method else ""
    text = f"Theoretical and empirical power were compared{function} (Fan et al. 2010)."
    if summary.needed:
        text += (
            " Numbers of arrays were planned from the genes' posterior variances, supposing that "
            f"{_percent(summary.changed_share)} of the genes change."
        )
    return text


def _percent(share: float) -> str:
    return f"{100 * share:g}%"
