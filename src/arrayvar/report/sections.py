"""The sections of a study's report. One that does not apply says why in a line."""

from __future__ import annotations

from typing import Any

import pandas as pd

from arrayvar.io.store import read_json
from arrayvar.report.page import Part, Picture, Section, pictures_in, table_of
from arrayvar.report.results import Results, annotation_of
from arrayvar.types import Settings

# Shared by the contrasts, to keep the page small enough to send by email.
_MOST_GENE_ROWS = 60_000
_LONGEST_ANNOTATION = 70
_LAYOUT_COLUMNS = {"control", "block", "row", "column", "spots", "filtered"}


def analysis_sections(results: Results, configuration: Settings) -> list[Section]:
    pictures = pictures_in(results.folder, "results")

    def named(*kinds: str) -> list[Picture]:
        return [picture for picture in pictures if picture.name.split("-")[0] in kinds]

    return [
        Section("quality", "Array quality", _quality(results)),
        Section(
            "validation", "Validation", _validation(results, configuration, named("validation"))
        ),
        Section("variance", "Variance", _variance(results, named("variance", "scores", "simex"))),
        Section("errors", "Errors", _errors(results, named("error"))),
        Section("genes", "Genes", _genes(results, named("calibration"), named("selection"))),
        Section("power", "Power", _power(results, named("power"))),
    ]


def _left_out(what: str, reason: str) -> list[Part]:
    return [f"{what} left out, because {reason.rstrip('.')}."]


def _quality(results: Results) -> list[Part]:
    if reason := results.summary("quality")["left_out"]:
        return _left_out("These checks were", reason)
    arrays = results.table("quality/arrays").sort_values("verdict", kind="stable")
    note = (
        "Flagged arrays come first. To leave one out, remove its row from the sheet and run again."
    )
    removed = results.table("data/removed").drop(columns="rule")
    return [
        *pictures_in(results.folder, "quality"),
        *table_of(arrays, "Every array", note),
        *table_of(
            removed, "What was removed", "Numbers of values, and of spots left with none.", True
        ),
    ]


def _validation(results: Results, configuration: Settings, pictures: list[Picture]) -> list[Part]:
    summary = results.summary("validation")
    if reason := summary["left_out"]:
        return _left_out("The tests T1 to T4 were", reason)
    opening = f"The tests use {summary['genes']:,} genes that are printed more than once."
    if summary["correlation"] is not None:
        opening += f" A gene's spots on one array have correlation {summary['correlation']:.2f}."
    tests = results.table("validation/tests").sort_values(["calibration", "p_T4"])
    if tests["set"].nunique() == 1:
        tests = tests.drop(columns="set")
    parts: list[Part] = [opening, *pictures, *table_of(tests, "T1 to T4 for every array")]
    if configuration["validate"]["candidates"]:
        choice = read_json(results.folder / "validation" / "choice.json")
        parts += table_of(
            pd.DataFrame(choice["methods"]), "Normalisations compared", choice["description"]
        )
    return parts


def _variance(results: Results, pictures: list[Picture]) -> list[Part]:
    parts: list[Part] = [*pictures]
    for label, reason in results.summary("variance")["left_out"].items():
        parts += _left_out(f"The method {label} was", reason)
    rows = [
        (label, name, value, function.standard_errors.get(name, float("nan")))
        for label, function in results.functions.items()
        for name, value in function.parameters.items()
        if isinstance(value, int | float)
    ]
    parameters = pd.DataFrame(rows, columns=["method", "parameter", "estimate", "standard error"])
    note = "The score is the mean deviance of held-out genes, so lower is better."
    return [
        *parts,
        *table_of(results.table("variance/scores"), "Scores", note, folded=True),
        *table_of(parameters, "Parameters", folded=True),
    ]


def _errors(results: Results, pictures: list[Picture]) -> list[Part]:
    summary = results.summary("distribution")
    if reason := summary["left_out"]:
        return _left_out("The distribution of errors was", reason)
    return [" ".join(summary["findings"]), *pictures]


def _genes(results: Results, calibration: list[Picture], pictures: list[Picture]) -> list[Part]:
    summary = results.summary("selection")
    if reason := summary["left_out"]:
        return _left_out("Gene selection was", reason)
    parts: list[Part] = []
    for contrast in summary["contrasts"]:
        parts += _gene_table(results, contrast, summary)
        parts += [
            picture for picture in pictures if picture.name == f"selection-{contrast['stem']}"
        ]
    counts = results.table("selection/counts").fillna({"variance_method": ""})
    counts["cut"] = counts["criterion"] + " < " + counts["level"].map("{:g}".format)
    keys = ["contrast", "fold_change", "test", "variance_method"]
    wide = counts.pivot_table("genes", keys, "cut", "first", sort=False).reset_index()
    note = "Genes that pass each cut-off and exceed the fold change. q is the false discovery rate."
    return [
        *parts,
        summary["calibration"]["sentence"],
        *calibration,
        *table_of(wide, "Genes selected by each test", note, folded=True),
    ]


def _gene_table(results: Results, contrast: dict[str, Any], summary: dict[str, Any]) -> list[Part]:
    genes = results.genes(contrast["stem"])
    shown = genes.head(_MOST_GENE_ROWS // len(summary["contrasts"])).copy()
    names = [name for name in annotation_of(genes) if name not in _LAYOUT_COLUMNS][:3]
    # Many files give the identifier again as the name.
    names = [n for n in names if n == "feature" or shown[n].eq(shown["feature"]).mean() < 0.9]
    for name in names[1:]:
        long = shown[name].fillna("").str.len() > _LONGEST_ANNOTATION
        shown.loc[long, name] = shown.loc[long, name].str[:_LONGEST_ANNOTATION] + "…"
    test = summary["headline"]
    columns = ["rank", *names, "log2fc", "mean_intensity", f"p_{test}", f"q_{test}"]
    note = f"A positive log2fc means higher in {contrast['test']}; q is the false discovery rate. "
    if len(shown) < len(genes):
        note += f"Only the best {len(shown):,} of {len(genes):,} genes are here. "
    note += f"Every gene and test is in selection/{contrast['stem']}.tsv and results.xlsx."
    return [*table_of(shown[columns], contrast["name"], note)]


def _power(results: Results, pictures: list[Picture]) -> list[Part]:
    summary = results.summary("power")
    if reason := summary["left_out"]:
        return _left_out("Power was", reason)
    reason = summary["planning_left_out"]
    opening = _left_out("Planning was", reason) if reason else [summary["answer"] or ""]
    needed = (
        f"The size that finds {summary['target_power']:.0%} of the changed genes. It is empty if "
        "out of reach."
    )
    gains = (
        "Power is the percentage of genes selected, and gain is that less the t-test's. On the "
        "real basis, each cut-off is moved until the real false-positive rate equals the level."
    )
    power = results.table("power/power").drop(columns="genes")
    return [
        *opening,
        *pictures,
        *table_of(pd.DataFrame(summary["needed"]), "Arrays needed", needed),
        *table_of(power, "Theoretical and empirical power", gains, folded=True),
    ]
