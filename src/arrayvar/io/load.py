"""Recognising a file by its content, and reading it."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from pathlib import Path

from arrayvar.errors import InputError
from arrayvar.io.files.content import content_of
from arrayvar.io.format import Format, InputFile
from arrayvar.io.format_traits import format_modules
from arrayvar.io.formats.matrix.column_roles import without_averages
from arrayvar.io.formats.matrix.summary_rows import without_totals
from arrayvar.io.formats.refused import refuse_methylation
from arrayvar.io.reading import Reading
from arrayvar.settings import DataSettings


def read_file(
    path: Path,
    settings: DataSettings,
    member: str = "",
    samples: tuple[str, ...] = (),
    dyes: bool | None = None,
) -> Reading:
    """Read a file in any format. An archive that holds one file stands for that file."""
    return parse(*content_of(path, member), settings, samples, dyes)


def parse(
    content: bytes,
    name: str,
    settings: DataSettings,
    samples: tuple[str, ...] = (),
    dyes: bool | None = None,
) -> Reading:
    """Read the content in the first format that recognises it."""
    file = InputFile(content, name, settings, samples, dyes)
    try:
        reading = next(form for form in every_format() if form.recognises(file)).read(file)
    except MemoryError:
        raise InputError(f"There is not enough memory to read {name}.") from None
    if file.worksheets:
        read, *others = file.worksheets
        unused = [f"worksheet `{title}`" for title in others]
        reading = replace(reading, details=reading.details | {"worksheet": read})
        reading = reading.noting(f"The worksheet `{read}` of {name} was read.", set_aside=unused)
    refuse_methylation(reading, name, settings.scale)
    if reading.traits.hand_made:
        reading = without_averages(reading, samples)
    return reading if reading.traits.probe_level else without_totals(reading, name)


@cache
def every_format() -> list[Format]:
    """List the formats that the modules of io/formats declare, in the order of trial."""
    found = [form for module in format_modules() for form in getattr(module, "FORMATS", ())]
    return sorted(found, key=lambda form: form.order)
