"""The section on nCounter's lanes, the references of a normalisation, and replicate spots."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import h5py
import pandas as pd
from anndata.io import read_elem

from arrayvar.normalise.ncounter import LIMITS
from arrayvar.report.page import Finding, Part, table_of
from arrayvar.report.phrases import counted, some
from arrayvar.report.run_files import RunFiles
from arrayvar.report.section import SectionDescription
from arrayvar.storage.store import read_summary
from arrayvar.validate.arrays import ValidationSummary

_KEY = "controls"
_HEADINGS = {
    "imaged": "Share of fields imaged",
    "linearity": "Linearity, R²",
    "detection": "POS_E over background, in SDs",
    "background": "Background count",
    "positive_factor": "Positive-control factor",
    "failed": "Checks failed",
    "sd": "SD against the others",
    "group_difference": "Difference between groups",
    "cv": "Median CV, %",
    "spots": "Replicate spots",
    "discordant": "Discordant spots",
    "difference": "log2 difference",
}
# On larger arrays a few replicated probes are no headline.
_LARGEST_PANEL = 10_000
# With fewer features, quantile normalisation makes false discoveries (benchmarks/panels.py).
_FEWEST_FOR_QUANTILES = 200


def _stored(results: RunFiles, key: str) -> Any:
    with h5py.File(results.folder / "data" / "aggregated.h5ad") as file:
        return read_elem(file["uns"][key]) if key in file["uns"] else pd.DataFrame()


def _summary(results: RunFiles) -> ValidationSummary:
    return read_summary(ValidationSummary, results.folder / "validation" / "summary.json")


def _lanes(lanes: pd.DataFrame) -> Finding:
    made = [column for column in LIMITS if column in lanes and lanes[column].notna().any()]
    failed = list(lanes.index[lanes["failed"] != ""])
    if not made:
        sentence = "The files have neither controls nor lane attributes to check."
    elif failed:
        sentence = f"NanoString's checks fail in {len(failed)} of {len(lanes)}: {some(failed)}."
    else:
        unmade = [LIMITS[column][0] for column in LIMITS if column not in made]
        sentence = f"All {len(lanes)} lanes pass NanoString's checks."
        sentence += f" These could not be checked: {', '.join(unmade)}." * bool(unmade)
    return Finding("Lanes", sentence, _KEY, caution=bool(failed))


def _references(table: pd.DataFrame) -> Finding:
    faulty = table[~table["verdict"].isin(("steady", "unknown"))]
    sentence = f"The arrays were normalised on {counted(len(table), 'reference')}"
    if len(faulty):
        sentence += f". Not steady: {some(list(faulty['reference']))}."
    elif table["verdict"].eq("steady").all():
        sentence += ", which are steady against each other."
    else:
        sentence += ". Whether a reference is steady can be told only against others."
    return Finding("References", sentence, _KEY, caution=bool(len(faulty)))


def _replicates(summary: ValidationSummary) -> Finding | None:
    cv = pd.Series({each.array: each.cv for each in summary.replicate_cvs}, dtype=float).dropna()
    if cv.empty:
        return None
    spots = sum(each.spots for each in summary.replicate_cvs)
    discordant = sum(each.discordant for each in summary.replicate_cvs)
    sentence = (
        f"The CV of replicate spots is {cv.median():.1%} on a typical array, and at most "
        f"{cv.max():.1%} ({cv.idxmax()}). Discordant spots: {discordant:,} of {spots:,}."
    )
    return Finding("Replicates", sentence, _KEY)


def _small_panel(results: RunFiles) -> Finding | None:
    if len(results.expression.features) > _LARGEST_PANEL:
        return None
    features = results.study.data.var
    genes = len(features) - int(features["control"].sum() if "control" in features else 0)
    steps = _stored(results, "normalisation").get("between", ())
    if genes >= _FEWEST_FOR_QUANTILES or "quantile" not in list(steps):
        return None
    sentence = (
        f"Quantile normalisation of only {genes} genes moves unchanged ones when others change, "
        "so more of the list may be false than its FDR says. Set `normalise.method` to "
        "`controls`, or without controls to `median-ratio`."
    )
    return Finding("Small panel", sentence, "inputs", caution=True)


def _parts(results: RunFiles) -> list[Part]:
    parts: list[Part] = []
    if len(lanes := _stored(results, "lane_checks")):
        limits = "; ".join(
            f"{words}, {least:g} " + ("or more" if most == float("inf") else f"to {most:g}")
            for words, least, most in LIMITS.values()
        )
        table = lanes.replace("", None).rename_axis("array").reset_index()
        note = f"NanoString's limits: {limits}."
        parts += [_lanes(lanes).sentence, *table_of(table, "Lanes", note, headings=_HEADINGS)]
    if len(references := _stored(results, "references")):
        note = (
            "Each reference is compared with the median of the others, in log2 units. A change "
            "that all of them share cannot be seen this way."
        )
        parts.append(_references(references).sentence)
        parts += table_of(references, "References", note, digits=2, headings=_HEADINGS)
    if finding := _replicates(summary := _summary(results)):
        arrays = pd.DataFrame(map(asdict, summary.replicate_cvs))
        arrays["cv"] = 100 * arrays["cv"].astype(float)
        spots = pd.DataFrame(map(asdict, summary.discordant_spots))
        note = (
            "The CV is the SD of replicate spots over their mean, after normalisation and without "
            "logarithms. A spot is discordant if it is over twofold from the median of its "
            "replicates, or from its duplicate. Discordant spots still count in the mean."
        )
        parts += [finding.sentence, *table_of(arrays, "Replicate spots", note, headings=_HEADINGS)]
        parts += table_of(spots, "The most discordant spots", folded=True, headings=_HEADINGS)
    return parts


def _findings(results: RunFiles) -> list[Finding]:
    lanes, references = _stored(results, "lane_checks"), _stored(results, "references")
    small = len(results.expression.features) <= _LARGEST_PANEL
    findings = [
        _small_panel(results),
        _lanes(lanes) if len(lanes) else None,
        _references(references) if len(references) else None,
        _replicates(_summary(results)) if small else None,
    ]
    return [finding for finding in findings if finding]


SECTION = SectionDescription(
    _KEY,
    "Controls and replicate spots",
    order=48,
    parts=_parts,
    findings=_findings,
    folded=True,
    teaser="What each array's own controls and replicate spots say of it.",
)
