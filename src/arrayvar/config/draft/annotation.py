"""The drafted `data.annotation`: a layout, and whatever names the genes."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable

from arrayvar.config.draft.files import Given
from arrayvar.config.draft.record import Draft
from arrayvar.errors import InputError
from arrayvar.io.annotation.layout_join import has_position
from arrayvar.io.annotation.lookup import looked_up
from arrayvar.io.annotation.symbols import GENE_COLUMNS, with_genes
from arrayvar.io.formats.affymetrix.chips import layout_advice
from arrayvar.io.study.annotation_files import annotation_in, goes_by_position
from arrayvar.settings import DataSettings

_NO_SYMBOLS = (
    "For gene symbols, add the platform's GEO accession (GPL...), a BGX, NetAffx or ADF file, or a "
    "table with the columns `feature` and `symbol`."
)


def draft_annotation(
    data: Given,
    others: list[Given],
    settings: DataSettings,
    written: Callable[[Given], str],
    draft: Draft,
) -> list[Given]:
    """Fill in `data.annotation`, and return the files that it uses."""
    chip = str(data.reading.details.get("chip_type", ""))
    layouts = [file for file in others if file.traits.holds == "layout"]
    layouts = layouts if data.traits.probe_level else []
    fitting, has_symbols = _fitting(data, others, settings)
    used = [*layouts, *fitting]
    entries = [written(file) for file in used]
    if used:
        draft.found.append(f"Annotation comes from {', '.join(file.name for file in used)}.")
    named = [data, *(file for file in others if file.traits.accessions)]
    platforms = [str(file.reading.details.get("platform", "")) for file in named]
    package = str(data.reading.details.get("annotation_package", ""))
    platforms.append(layout_advice(chip or package).platform)
    platform = next((name for name in platforms if re.fullmatch(r"GPL\d+", name)), None)
    # A data set has symbols of its own, but no Entrez numbers.
    lacking = not has_symbols or (data.traits.partial_annotation and not fitting)
    at_hand = any(file.reading.details.get("annotated") for file in named) or any(
        file.unreachable or (file.traits.accessions and file.traits.holds == "annotation")
        for file in others
    )
    comments = []
    if platform and lacking and not at_hand:
        entries.append(platform)
        comments.append(f"{platform} is downloaded from GEO once, for its gene symbols.")
        draft.found.append(comments[-1])
    elif not has_symbols:
        comments.append(_NO_SYMBOLS)
    draft.data["annotation"] = entries[0] if len(entries) == 1 else entries or None
    if not entries and not comments:
        del draft.data["annotation"]
    draft.comments["annotation"] = comments
    _ask_for_layout(data, chip, used, draft)
    return used


def _ask_for_layout(data: Given, chip: str, used: list[Given], draft: Draft) -> None:
    held = {file.traits.holds for file in used}
    if data.traits.probe_level and "layout" not in held:
        advice = layout_advice(chip)
        if advice.known:
            draft.found.append(advice.text)
            draft.comments["annotation"].insert(0, advice.text)
            draft.data.setdefault("annotation", None)
        else:
            draft.leave_question("annotation", advice.text)
    elif data.traits.needs_manifest and "manifest" not in held:
        draft.leave_question(
            "annotation",
            f"Name the BGX manifest of the chip {chip or 'in these IDAT files'} in "
            "`data.annotation`. It is among the product files that Illumina offers for that array.",
        )
    elif goes_by_position(data.reading) and all(file.unreachable for file in used):
        draft.leave_question("annotation", "Name the GAL file in `data.annotation`.")


def _fitting(data: Given, others: list[Given], settings: DataSettings) -> tuple[list[Given], bool]:
    """Keep the annotation that describes these features, and say if they then have symbols."""
    features, fitting = with_genes(data.reading.features), []
    candidates = [f for f in others if f.traits.holds in ("annotation", "manifest", "table")]
    for file in sorted(candidates, key=lambda file: not has_position(file.reading.features)):
        if file.unreachable:
            fitting.append(file)
            continue
        try:
            with warnings.catch_warnings(action="ignore"):
                plain = file.traits.unmarked
                reading = (
                    annotation_in(file.path / file.member, settings) if plain else file.reading
                )
                table = with_genes(reading.features)
                genes = [column for column in GENE_COLUMNS if column in table]
                # A table serves only if it names genes.
                if reading.traits.holds == "table" and not genes:
                    continue
                if not data.traits.probe_level:
                    features = looked_up(features, table, file.name)
                elif genes:
                    # A CEL file's own rows are cells, which no annotation names.
                    features = features.assign(**dict.fromkeys(genes, ""))
                else:
                    continue
        except InputError:
            continue
        fitting.append(file)
    return fitting, "symbol" in features
