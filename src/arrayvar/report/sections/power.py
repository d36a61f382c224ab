"""The section on power and planning."""

from __future__ import annotations

from dataclasses import asdict

import pandas as pd

from arrayvar.power.analysis import PowerSummary
from arrayvar.power.confirmation import LEVEL, MOST_REPLICATES
from arrayvar.report.page import Finding, Part, pictures_in, table_of
from arrayvar.report.phrases import left_out
from arrayvar.report.run_files import RunFiles
from arrayvar.report.section import SectionDescription
from arrayvar.storage.store import read_summary

_HEADINGS = {
    "current_replicates": "Replicates now",
    "current_power": "Power now",
    "arrays_for_power_alone": "Arrays for power alone",
}


def _summary(results: RunFiles) -> PowerSummary:
    return read_summary(PowerSummary, results.folder / "power" / "summary.json")


def _parts(results: RunFiles) -> list[Part]:
    summary = _summary(results)
    if summary.left_out:
        return left_out("Power was", summary.left_out)
    unplanned = [
        part
        for name, reason in summary.unplanned.items()
        for part in left_out(f"The plan for {name} was", reason)
    ]
    needed = (
        f"The least size that finds {summary.target_power:.0%} of the changed genes and keeps its "
        "error rate. It is empty if out of reach."
    )
    gains = (
        "Power is the percentage of genes selected, and gain is that less the t-test's. On the "
        "real basis, each cut-off is moved until the real false-positive rate equals the level."
    )
    sizes = pd.DataFrame(map(asdict, summary.needed))
    power = results.table("power/power").drop(columns="genes")
    return [
        *filter(None, [summary.confirmation_answer]),
        *_confirmation_table(summary),
        *filter(None, [summary.answer]),
        *unplanned,
        *pictures_in(results.folder, "results", "power"),
        *table_of(sizes, "Arrays needed", needed, headings=_HEADINGS),
        *table_of(power, "Theoretical and empirical power", gains, folded=True),
    ]


def _confirmation_table(summary: PowerSummary) -> list[Part]:
    rows = [
        {
            "contrast": plan.contrast,
            "First genes": plan.genes,
            "Selected among them": plan.selected,
            "New replicates a group": plan.replicates,
            "New arrays": plan.arrays,
            "Expected confirmed": round(plan.expected, 1),
            "At the present size": round(plan.expected_at_present_size, 1),
            f"With {MOST_REPLICATES} a group": round(plan.expected_at_most, 1),
        }
        for plan in summary.confirmations
    ]
    note = (
        f"The least new study that should confirm {summary.target_power:.0%} of the first genes "
        "by rank; its size is empty if none does. A gene is confirmed if a t-test of the new "
        f"samples alone gives p < {LEVEL} in the same direction. The new samples must be like the "
        "present ones. power/confirmation.tsv has other sizes."
    )
    return [*table_of(pd.DataFrame(rows), "Confirming the first genes", note)]


def _findings(results: RunFiles) -> list[Finding]:
    summary = _summary(results)
    answers = {"Confirmation": summary.confirmation_answer, "Follow-up": summary.answer}
    return [Finding(topic, answer, "power") for topic, answer in answers.items() if answer]


SECTION = SectionDescription(
    "power",
    "Power",
    order=80,
    parts=_parts,
    findings=_findings,
    methods=lambda results: [_summary(results).description],
    methods_order=70,
    folded=True,
    teaser="How many arrays a further study needs, and what each test gains over t.",
)
