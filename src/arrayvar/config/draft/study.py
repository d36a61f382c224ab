"""Drafting a study: which files are what, and what the user must still decide."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from arrayvar.config.draft.annotation import draft_annotation
from arrayvar.config.draft.descriptions import as_sheet_or_data
from arrayvar.config.draft.files import Given, chosen_platform, data_among, examine, survey
from arrayvar.config.draft.groups import Wishes
from arrayvar.config.draft.record import Ask, Draft, Question
from arrayvar.config.draft.sheet import draft_sheet
from arrayvar.config.draft.slides import own_sheet_of_wells, settle_slides, with_a_row_for_each_well
from arrayvar.config.schema import section
from arrayvar.errors import InputError, warn
from arrayvar.io.decisions import Decision
from arrayvar.io.files.downloads import ACCESSION
from arrayvar.io.files.paths import resolve
from arrayvar.io.formats.geo.values import DIRECTIONS
from arrayvar.settings import DataSettings

_SCALES = {
    "linear": "not logged",
    "log2": "logarithms to base 2",
    "log10": "logarithms to base 10, as Agilent's ratios are",
    "ln": "natural logarithms",
}
_MOST_LISTED = 8
_UNKNOWN = {"auto": "not known: the run will say what it assumed"}
_WHY_UNUSED = {
    "sheet": "which does not list these arrays, or lists fewer than another sheet",
    "classes": "which does not list these arrays, or gives way to a sheet",
    "gene-sets": "which must first be taken out of its archive",
    "layout": "which is a layout for CEL files",
    "control-profile": "which is a control profile for a GenomeStudio matrix",
}


def draft_study(
    given: list[str],
    folder: Path,
    ask: Ask = lambda question: None,
    platform: str | None = None,
    r_object: str | None = None,
    group: tuple[str, ...] = (),
    pair: str | None = None,
) -> Draft:
    """Draft the files of a study in `folder`, from paths and accessions.

    `group` and `pair` name the columns that give the groups and the subjects.
    """
    draft, settings = Draft(), section("data", object=r_object)
    paths = {resolve(text, Path.cwd()): text for text in given}
    files = survey(list(paths), settings, draft)
    files = [as_sheet_or_data(file, files) for file in files]
    accessions = {path: text for path, text in paths.items() if _is_accession(text)}
    files = [_with_channels(file, accessions, settings) for file in files]
    files, settings = _with_platform(files, replace(settings, platform=platform), draft, ask)
    data = data_among(files, settings, draft, ask)
    first, others = data[0], [file for file in files if file not in data]

    def written(file: Given) -> str:
        # An accession keeps the study free of this machine's cache.
        return (not file.member and accessions.get(file.path)) or file.written(folder, short=True)

    one_by_one = len(data) > 1 or (first.reading.one_array and not first.traits.whole_study)
    summaries = first.reading.kind == "summaries"
    if not one_by_one:
        draft.data["summaries" if summaries else "matrix"] = written(first)
    if first.object:
        draft.data["object"] = first.object
    geo = [file for file in (first, *others) if file.traits.accessions]
    if named := settings.platform or (geo and geo[0].reading.details.get("platform")):
        draft.data["platform"] = geo[0].reading.details.get("platform", named) if geo else named
    annotation = draft_annotation(first, others, settings, written, draft)
    used = [*data, *annotation]
    data, wells = settle_slides(data, files, annotation, settings, draft, ask)
    first = data[0]
    profiles = [file for file in others if file.traits.holds == "control-profile"]
    if profiles and not one_by_one:
        draft.data["control_profile"] = written(profiles[0])
        draft.found.append(f"Control probes come from {profiles[0].name}.")
        used.append(profiles[0])
    if sets := [file for file in others if file.traits.holds == "gene-sets" and not file.member]:
        draft.gene_sets = [written(file) for file in sets]
        draft.found.append(f"Gene sets come from {', '.join(file.name for file in sets)}.")
        used += sets

    _settle_scale(first, draft, ask)
    arrays, dyes = len(first.reading.arrays), False
    if not summaries:
        # What describes a slide of several samples gives none of them its group.
        wishes = Wishes() if wells else Wishes(group, pair, ask)
        own = own_sheet_of_wells(data, files, folder)
        sheet, describing = own or draft_sheet(data, files, one_by_one, folder, wishes, draft)
        sheet = with_a_row_for_each_well(sheet, wells, draft)
        arrays, dyes = len(sheet), "cy3" in sheet
        used += describing
        text = sheet.to_csv(sep="\t", index_label="sample", lineterminator="\n")
        draft.files["samples.tsv"] = text
    draft.found[:0] = _summary(first, arrays, dyes)
    if dyes:
        _settle_direction(first, draft, ask)
    _write_keys(first, dyes, draft)
    settle_normalisation(first, draft)
    draft.files = {"config.yaml": draft.configuration(bool(draft.files)), **draft.files}
    draft.left_out += [_why_unused(file) for file in files if file not in used]
    for message in dict.fromkeys(m for file in used for m in file.warnings):
        warn(message)
    return draft


def _is_accession(text: str) -> bool:
    return not Path(text).exists() and bool(ACCESSION.fullmatch(text) or text[:7] == "public:")


def _with_channels(file: Given, accessions: dict[Path, str], settings: DataSettings) -> Given:
    """Prefer a two-channel series' family file, whose columns show the ratios' base and way."""
    accession = accessions.get(file.path, "").upper()
    open_question = file.scale_question or "assumed_direction" in file.reading.details
    if not (file.traits.channel_columns == "elsewhere" and file.channels == 2 and open_question):
        return file
    if not accession.startswith("GSE"):
        return file
    family = f"{accession.partition('-')[0]}_family"
    platform = file.reading.details.get("platform")
    try:
        better = examine(resolve(family, Path.cwd()), "", replace(settings, platform=platform))
    except InputError as error:
        warn(f"The series' family file may say more of its ratios, but could not be had. {error}")
        return file
    accessions[better.path] = family
    details = {key: v for key, v in better.reading.details.items() if key != "platforms"}
    return replace(better, reading=replace(better.reading, details=details))


def _with_platform(
    files: list[Given], settings: DataSettings, draft: Draft, ask: Ask
) -> tuple[list[Given], DataSettings]:
    """Settle the platform of a series or SDRF that has several, and read it for that one."""
    mixed = [file for file in files if "platforms" in file.reading.details]
    if mixed and not settings.platform:
        choices = dict(mixed[0].reading.details["platforms"])
        others = [
            file
            for file in files
            if file not in mixed and (file.channels or file.sheet is not None)
        ]
        platform = _platform_of(mixed[0], others, settings) or chosen_platform(choices, draft, ask)
        settings = replace(settings, platform=platform)
    again = [examine(f.path, f.member, settings) if f in mixed else f for f in files]
    return again, settings


def _platform_of(file: Given, others: list[Given], settings: DataSettings) -> str | None:
    """Return the one platform whose samples the other files hold or list, if there is one."""

    def lists_any(platform: str) -> bool:
        part = examine(file.path, file.member, replace(settings, platform=platform))
        return any(part.lists(other) if other.channels else other.lists(part) for other in others)

    platforms = list(filter(lists_any, file.reading.details["platforms"])) if others else []
    return platforms[0] if len(platforms) == 1 else None


def _summary(first: Given, arrays: int, dyes: bool) -> list[str]:
    colours = "two" if dyes or first.channels == 2 or first.reading.ratio else "one"
    details = first.reading.details
    chip = f", chip type {details['chip_type']}" if details.get("chip_type") else ""
    lines = [
        f"Found {arrays} {colours}-colour array{'s' * (arrays > 1)} "
        f"of {first.rows:,} rows ({first.format}{chip}); scale: {first.scale or 'unclear'}.",
        *first.reading.notes,
        *(str(each) for each in first.reading.decisions if _is_worth_saying(each)),
    ]
    if aside := first.reading.set_aside:
        more = f"; and {len(aside) - _MOST_LISTED} more" * (len(aside) > _MOST_LISTED)
        lines.append(f"Set aside in {first.name}: {'; '.join(aside[:_MOST_LISTED])}{more}.")
    if details.get("raw_files"):
        lines.append(f"To start from the series' raw files, add {details['raw_files']} to these.")
    return lines


def _is_worth_saying(decision: Decision) -> bool:
    # The first line already says whether the values are ratios.
    measured = decision.basis == "values" and decision.key != "data.ratios"
    return measured or decision.basis == "word" or decision.key == "data.scale"


def _settle_scale(first: Given, draft: Draft, ask: Ask) -> None:
    draft.data["scale"] = "auto"
    if not first.scale_question:
        draft.comments["scale"] = ["Or linear, log2, log10 or ln."]
        return
    choices = _SCALES | (_UNKNOWN if first.scale else {})
    text = f"Nothing in {first.name} states the scale of its values. Which is it?"
    answer = ask(Question(text, choices, "auto" if first.scale else None))
    if answer in (None, "auto"):
        draft.leave_question("scale", first.scale_question)
        return
    draft.data["scale"] = answer
    ratios = first.reading.ratio or first.channels == 2 or first.scale == "log-ratio"
    if not ratios and not first.scale:
        kinds = {"no": "intensities of one sample", "yes": "ratios"}
        ratios = ask(Question("Is each value a ratio of two samples?", kinds, None)) == "yes"
    if ratios:
        draft.data["ratios"] = True


def _settle_direction(first: Given, draft: Draft, ask: Ask) -> None:
    if assumed := first.reading.details.get("assumed_direction"):
        text = f"Nothing in {first.name} settles which way round its ratios are."
        choices = dict.fromkeys(DIRECTIONS, "") | _UNKNOWN
        draft.data["ratio_direction"] = ask(Question(f"{text} Which?", choices, "auto")) or "auto"
        if draft.data["ratio_direction"] == "auto":
            draft.leave_question(
                "ratio_direction",
                f"Set `ratio_direction` in config.yaml to one of {', '.join(DIRECTIONS)}. {text} "
                f"Left at `auto` they are taken as {assumed}, and the other way changes signs.",
            )
    elif first.traits.unstated_direction:
        draft.left_to_do.append(
            f"Check in the study's protocol that {first.name} holds Cy5 over Cy3. If not, set "
            "`data.ratio_direction: cy3/cy5`."
        )


def _write_keys(first: Given, dyes: bool, draft: Draft) -> None:
    """State the decisions that rest on a word, unless the user has just answered them."""
    for decision in first.keys:
        section_name, key, *inner = decision.key.split(".")
        unset = draft.data.get(key) in (None, "auto") or inner
        if section_name == "data" and unset and (dyes or key != "ratio_direction"):
            others = draft.data.get(key) or {}
            draft.data[key] = others | {inner[0]: decision.value} if inner else decision.value
            draft.leave_question(key, decision.finding)


def _why_unused(file: Given) -> str:
    if file.channels:
        platform = file.reading.details.get("chip_type") or file.reading.details.get("platform")
        kind = f"{file.format}, {platform}" if platform else file.format
        return f"{file.name} ({kind}), since a run takes one platform and one source of values."
    reason = _WHY_UNUSED.get(file.traits.holds, "which names no genes of these features")
    if file.traits.holds == "sheet" and file.is_record:
        reason = "which does not list these arrays, or is not the user's own sheet"
    return f"{file.name} ({file.format}), {reason}."


# Below this, quantile normalisation adds false features to a list (benchmarks/panels.py).
_FEWEST_FOR_QUANTILES = 200


def settle_normalisation(first: Given, draft: Draft) -> None:
    """State the method that the files call for, or one that suits a small panel."""
    reading = first.reading
    for decision in reading.decisions:
        if decision.key == "normalise.method" and decision.value:
            draft.normalise = decision.value
            return
    unlogged = "linear" in (first.scale, draft.data.get("scale"))
    ratios = reading.ratio or draft.data.get("ratios") or first.channels != 1
    # These have normalisations of their own.
    special = first.traits.probe_level or reading.details.get("raw_counts")
    if not unlogged or ratios or special or reading.kind != "arrays":
        return
    if 0 < reading.features["feature"].nunique() < _FEWEST_FOR_QUANTILES:
        draft.normalise = "median-ratio"
        draft.normalise_reason = (
            f"With fewer than {_FEWEST_FOR_QUANTILES} features, quantile normalisation would add "
            "false ones to the list, so the method is `median-ratio`. If most features may change, "
            "set it to `controls` and name steady ones in `references`."
        )
        draft.found.append(draft.normalise_reason)
