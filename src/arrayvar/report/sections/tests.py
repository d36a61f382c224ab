"""The section on t against z, and on whether the tests and the lists keep their error rates."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from arrayvar.report.page import Finding, Part, pictures_in, table_of
from arrayvar.report.phrases import counted, left_out, some
from arrayvar.report.run_files import RunFiles
from arrayvar.report.section import SectionDescription
from arrayvar.select.moderation import LEAST_EARLIER_SLOPE
from arrayvar.select.summary import ContrastSummary, ListCheck, SelectionSummary
from arrayvar.storage.store import read_summary

# A ratio of variances, or of error rates, from which the difference is worth naming.
_NOTABLE_RATIO = 1.5
# One or two blanks may pass through a speck of dust, or a bright neighbour.
_FEWEST_BLANKS = 3
_UNUSED_Z = {
    "safe": "The list does not use the z-test, though its p-values (`p_z`) are sound here.",
    "unsafe": "The list does not use the z-test. Its p-values (`p_z`) are too small here, so do "
    "not quote them.",
}


def _summary(results: RunFiles) -> SelectionSummary:
    return read_summary(SelectionSummary, results.folder / "selection" / "summary.json")


def _parts(results: RunFiles) -> list[Part]:
    summary = _summary(results)
    if summary.left_out:
        return left_out("Gene selection was", summary.left_out)
    counts = results.table("selection/counts").fillna({"variance_method": ""})
    counts["cut"] = counts["criterion"] + " < " + counts["level"].map("{:g}".format)
    keys = ["contrast", "fold_change", "test", "variance_method"]
    wide = counts.pivot_table("genes", keys, "cut", "first", sort=False).reset_index()
    note = "Genes that pass each cut-off and exceed the fold change. q is the false discovery rate."
    return [
        summary.calibration.sentence,
        *pictures_in(results.folder, "results", "selection", "calibration"),
        *_checks_table(summary),
        *_weights(summary),
        *table_of(wide, "Genes selected by each test", note, folded=True),
    ]


def _checks_table(summary: SelectionSummary) -> list[Part]:
    rows = [
        {
            "contrast": contrast.name,
            "verdict": check.verdict,
            "null contrasts": check.draws,
            "those with a gene": check.draws_with_genes,
            "Null genes in 1,000 with p < 0.001": 1000 * check.rate,
            "False share, %": None if check.false_share is None else 100 * check.false_share,
        }
        for contrast, check in _checks(summary)
        if check.rate is not None
    ]
    note = (
        "The whole selection was run again with shuffled labels, to which no gene responds. The "
        "false share is the number of genes that then pass the real list's cut-off, over that "
        "list's length; it is rough for a short list. The check cannot see a batch that "
        "coincides with a group."
    )
    return [*table_of(pd.DataFrame(rows), "The test with shuffled labels", note, digits=2)]


def _weights(summary: SelectionSummary) -> list[Part]:
    changes = [
        f"{c.name}, {c.selected['weighted']:,} against {c.selected['moderated']:,}"
        for c in summary.contrasts
        if summary.headline == "weighted" and c.selected["weighted"] != c.selected["moderated"]
    ]
    if not changes:
        return []
    return [
        "The list favours the kinds of gene, by intensity and variance, in which changes are "
        f"found. Genes with these weights and without them: {some(changes, '; ')}. "
        "`select.weighted: false` gives the plain list."
    ]


def _findings(results: RunFiles) -> list[Finding]:
    summary = _summary(results)
    if summary.left_out:
        return []
    z, used = summary.calibration.sentence, summary.headline == "z"
    brief = _UNUSED_Z.get(summary.calibration.verdict, "The list does not use the z-test.")
    return [
        *_error_rate(summary),
        *_blanks(summary),
        *_unequal_variances(summary),
        *_earlier_arrays(summary),
        Finding("z-test", z if used else brief, "tests", used),
    ]


def _checks(summary: SelectionSummary) -> list[tuple[ContrastSummary, ListCheck]]:
    return [(contrast, contrast.check) for contrast in summary.contrasts if contrast.check]


def _error_rate(summary: SelectionSummary) -> Iterator[Finding]:
    """Say which lists failed the calibration check, which passed, and which were not judged."""
    checks = _checks(summary)
    failed: dict[str, list[str]] = {}
    for contrast, check in checks:
        if check.verdict == "unsafe":
            failed.setdefault(_excess(check), []).append(contrast.name)
    if failed:
        lists = [f"{some(names)} ({excess})" for excess, names in failed.items()]
        sentence = (
            f"With shuffled labels, the test finds too many genes for {some(lists, '; ')}, so the "
            "false discovery rate may be understated. The cause may be a poor array, a batch that "
            "the model lacks, or real differences among the samples of one group. Trust most the "
            "genes with the smallest q."
        )
        yield Finding("Error rate", sentence, "tests", True)
    if passed := [contrast.name for contrast, check in checks if check.verdict == "safe"]:
        sentence = (
            "With shuffled labels, the test gave no clear excess of false positives for "
            f"{some(passed)}. That checks the method, and cannot vouch for this list: noise or a "
            "batch that happens to follow the groups looks like a true change."
        )
        yield Finding("Error rate", sentence, "tests")
    reasons: dict[str, list[str]] = {}
    for contrast, check in checks:
        if check.verdict == "unknown":
            reason = check.left_out or "there are too few genes or replicates to tell"
            reasons.setdefault(reason, []).append(contrast.name)
    for reason, names in reasons.items():
        sentence = f"The error rate is not confirmed for {some(names)}, because {reason}."
        yield Finding("Error rate", sentence, "tests")


def _excess(check: ListCheck) -> str:
    """Give the figure that speaks most against a list."""
    multiple = 1000 * (check.rate or 0.0)
    if multiple < _NOTABLE_RATIO and check.draws_with_genes > 1:
        return f"{check.draws_with_genes} of {check.draws} shuffles give a gene"
    if multiple < _NOTABLE_RATIO:
        return "more genes get p < 0.05 or p < 0.01 than chance should give"
    return f"{multiple:.1f} genes in 1,000 get p < 0.001, where chance should give 1"


def _blanks(summary: SelectionSummary) -> Iterator[Finding]:
    """Warn if spots that measure nothing pass the test more often than genes do."""
    counts = [
        f"{c.name} has {c.blanks_selected:,} of {c.blanks_tested:,} blanks passing, against "
        f"{genes:,} of {counted(c.tested, 'gene')}"
        for c in summary.contrasts
        if c.blanks_selected >= _FEWEST_BLANKS
        and c.blanks_selected * c.tested
        > (genes := c.selected[summary.headline or "moderated"]) * c.blanks_tested
    ]
    if counts:
        sentence = (
            "Blanks and negative controls pass the test more often than genes do: "
            f"{some(counts, '; ')}. They measure nothing, so the background or the normalisation "
            "differs between the samples compared. Distrust the dim genes on the list."
        )
        yield Finding("Blanks", sentence, "tests", True)


def _unequal_variances(summary: SelectionSummary) -> Iterator[Finding]:
    """Name the most and the least variable group, and say what was done about it."""
    widest = max(summary.contrasts, key=lambda c: max(c.group_variances.values(), default=1.0))
    variances = widest.group_variances
    if max(variances.values(), default=1.0) < _NOTABLE_RATIO:
        return
    least, *_, most = sorted(variances, key=variances.__getitem__)
    changes = {c.name: c.variance_inflation**0.5 - 1 for c in summary.contrasts}
    changed = [
        f"{'widened' if change > 0 else 'narrowed'} by {abs(change):.0%} for {name}"
        for name, change in changes.items()
        if abs(change) > 0.01
    ]
    remedy = (
        f"To allow for it, standard errors were {some(changed)}."
        if changed
        else "The pooled variance is large enough for these contrasts, and was kept."
    )
    sentence = (
        f"Group {most} is more variable than {least}: its variance is {variances[most]:.1f} times "
        f"as large. {remedy}"
    )
    yield Finding("Variances", sentence, "tests", max(changes.values()) > 0.01)


def _earlier_arrays(summary: SelectionSummary) -> Iterator[Finding]:
    """Say what the earlier arrays changed."""
    earlier = summary.earlier
    if earlier is None or summary.prior is None:
        return
    if earlier.slope <= LEAST_EARLIER_SLOPE:
        sentence = (
            f"The variances of {counted(earlier.arrays, 'earlier array')} do not predict those "
            "of this study, and were not used. Check that the platform and features are the same."
        )
        yield Finding("Earlier arrays", sentence, "tests", True)
        return
    lists = [
        f"{c.name} has {counted(c.selected[summary.headline or 'moderated'], 'gene')} with them "
        f"and {c.selected_without_earlier:,} without"
        for c in summary.contrasts
        if c.selected_without_earlier is not None
    ]
    sentence = (
        f"With {counted(earlier.arrays, 'earlier array')}, which cover {earlier.genes:,} genes, "
        f"the prior's degrees of freedom went from {earlier.prior_df_without:.1f} to "
        f"{summary.prior.df:.1f}: {some(lists, '; ')}. A longer list need not be a better one: "
        "in most real contrasts tried, the gain in confirmed genes was small or unclear."
    )
    yield Finding("Earlier arrays", sentence, "tests")


SECTION = SectionDescription(
    "tests",
    "Tests",
    order=60,
    parts=_parts,
    findings=_findings,
    methods=lambda results: [_summary(results).description],
    methods_order=50,
    folded=True,
    teaser="The t, z and moderated tests side by side, and the check on their error rates.",
)
