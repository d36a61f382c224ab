"""What GEO says of each sample, as a table, and the choice among a series' platforms."""

from __future__ import annotations

import re
from collections import Counter

import pandas as pd

from arrayvar.errors import InputError, warn
from arrayvar.io.format import InputFile
from arrayvar.io.formats.geo.entities import Entity
from arrayvar.io.sheet.dyes import channel_groups, dye_of

_FIELDS = ("title", "source_name_ch1", "source_name_ch2", "label_ch1", "label_ch2")


def described(samples: list[Entity]) -> pd.DataFrame:
    """Tabulate the samples' titles, sources, labels and characteristics, and any dyes' RNA."""
    spellings = {key: key for key in _FIELDS}
    records = []
    for sample in samples:
        record = {key: sample.get(key) for key in _FIELDS if sample.get(key)}
        for channel, suffix in ((1, ""), (2, " (channel 2)")):
            for key, text in _characteristics(sample, channel, spellings).items():
                record.setdefault(key + suffix, text)
        records.append(record)
    table = pd.DataFrame(records, index=[sample.name for sample in samples]).fillna("")
    for key, column in (("organism_ch1", "organism"), ("description", "description")):
        texts = ["; ".join(sample.every(key)) for sample in samples]
        if len(set(texts)) > 1 and column not in spellings:
            table[column] = texts
    if samples and all(map(is_two_channel, samples)):
        table["cy3"], table["cy5"] = _dye_groups(samples)
    return table


def is_two_channel(sample: Entity) -> bool:
    return sample.get("channel_count") == "2" or bool(sample.get("label_ch2"))


def red_channel(sample: Entity) -> int | None:
    """Return the channel that is labelled with Cy5, or None if the labels do not show it."""
    first, second = dye_of(sample.get("label_ch1")), dye_of(sample.get("label_ch2"))
    if first == second:
        return None
    return 1 if first == "cy5" or second == "cy3" else 2


def _dye_groups(samples: list[Entity]) -> tuple[list[str], list[str]]:
    """Name the RNA in Cy3 and in Cy5. With no usable labels, channel 2 stands for Cy5."""
    spellings: dict[str, str] = {}

    def about(sample: Entity, channel: int) -> dict[str, str]:
        source = sample.get(f"source_name_ch{channel}")
        return {"": source} | _characteristics(sample, channel, spellings)

    reds = [(sample, red_channel(sample) or 2) for sample in samples]
    return channel_groups(
        pd.DataFrame([about(sample, 3 - red) for sample, red in reds]),
        pd.DataFrame([about(sample, red) for sample, red in reds]),
    )


def platform_choices(samples: list[Entity], titles: dict[str, str]) -> dict[str, str]:
    """Describe each platform of these samples, the one with the most samples first."""
    counts = Counter(sample.get("platform_id") for sample in samples)
    return {
        platform: ", ".join(
            filter(None, [titles.get(platform), f"{count} sample{'s' * (count > 1)}"])
        )
        for platform, count in counts.most_common()
    }


def on_one_platform(
    samples: list[Entity], choices: dict[str, str], file: InputFile
) -> list[Entity]:
    """Keep the samples of the platform that `data.platform` or the sheet names, or of the first."""
    listed = "; ".join(f"{platform} ({about})" for platform, about in choices.items())
    in_sheet = {s.get("platform_id"): s.name for s in samples if s.name in file.samples}
    wanted = file.settings.platform
    if wanted and set(choices) != {""}:
        platform = next((key for key in choices if key.casefold() == wanted.casefold()), None)
        if platform is None:
            raise InputError(f"`data.platform` is {wanted}, but {file.name} holds: {listed}.")
    else:
        platform = next(iter(in_sheet or choices))
        if len(choices) > 1 and not in_sheet:
            warn(
                f"{file.name} holds several platforms: {listed}. Only {platform} is read; "
                "`data.platform` chooses another."
            )
    if others := [f"{sample} ({key})" for key, sample in in_sheet.items() if key != platform]:
        raise InputError(
            f"A run takes one platform, here {platform}, but the sheet names samples of another, "
            f"such as {others[0]}. {file.name} holds: {listed}. Keep the rows of one platform in "
            "the sheet, as `arrayvar init --platform` does."
        )
    return [sample for sample in samples if sample.get("platform_id") == platform]


def _characteristics(sample: Entity, channel: int, spellings: dict[str, str]) -> dict[str, str]:
    """Key them by their own words, since GEO's rows do not keep one key to a row.

    `spellings` gathers the first spelling of each key, so that `Sex` and `sex` are one.
    """
    found: dict[str, str] = {}
    keys = (f"characteristics_ch{channel}", *["characteristics"] * (channel == 1))
    for value in (value for key in keys for value in sample.every(key)):
        for part in _keyed_parts(value.strip("; ")):
            key, colon, text = (words.strip() for words in part.partition(":"))
            key, text = (key, text) if colon and key else ("characteristics", part)
            key = spellings.setdefault(" ".join(key.casefold().split()), key)
            found[key] = f"{found[key]}; {text}" if key in found else text
    return found


def _keyed_parts(value: str) -> list[str]:
    """Split a line that holds several characteristics, as in `sex: male; age: 40`."""
    for separator in (";", ", "):
        parts = value.split(separator)
        if len(parts) > 1 and all(re.search(r"[^\d\s]\s*:", part) for part in parts):
            return parts
    return [value]
