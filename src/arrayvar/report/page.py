"""The parts of a page, and their rendering as one file that opens offline."""

from __future__ import annotations

import base64
import io
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup
from PIL import Image

from arrayvar import __version__
from arrayvar.report.wording import Wording
from arrayvar.storage.store import read_json

ROWS_AT_FIRST = 15
_TEMPLATES = Path(__file__).parent / "templates"
# In the order in which they run.
_SCRIPTS = (
    *("drawing", "genes", "forest_plot", "gene_plot", "gene_search", "heat_map", "highlight"),
    *("save", "sample_plot", "pictures", "gene_table", "tables", "folds"),
)
# The element that carries the genes. Its "<" cannot come from users' text, which is escaped.
GENE_DATA = '<script type="application/json" id="gene-data">{}</script>'
# A picture above this size goes into the page with fewer colours, which thirds it.
_LARGE_PICTURE, _FEWER_COLOURS = 250_000, 128


@dataclass(frozen=True)
class Picture:
    name: str
    title: str
    caption: str
    inches: float
    # The PDF's path from the page, and the PNG in base 64.
    file: str
    content: str
    marks: Sequence[Mapping[str, Any]] = ()


@dataclass(frozen=True)
class Filters:
    """What a table of genes can be filtered by. The `caveat` goes with a filter on the change."""

    fdr: bool
    change: str
    directions: Sequence[str]
    caveat: str


@dataclass(frozen=True)
class PageTable:
    """A table of formatted text. The page's script searches and sorts all of `rows`."""

    title: str
    note: str
    columns: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]
    folded: bool = False
    # For a contrast's genes, which the script draws from the gene data: what each column holds.
    stem: str = ""
    fields: Sequence[str] = ()
    filters: Filters | None = None
    # For gene sets: each row's members, packed for the script.
    sets: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class ListBox:
    """Where the reader pastes a list of genes."""

    hint: str


@dataclass(frozen=True)
class Listing:
    title: str
    text: str


@dataclass(frozen=True)
class Subsection:
    title: str
    parts: Sequence[Part]
    folded: bool = False
    teaser: str = ""


Part = str | Picture | PageTable | ListBox | Listing | Subsection


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    parts: Sequence[Part]
    folded: bool = False
    teaser: str = ""


@dataclass(frozen=True)
class NamedGenes:
    """A line of genes to click, as pairs of a label and a feature."""

    label: str
    genes: Sequence[tuple[str, str]]
    # `higher`, `lower` or `plain`.
    tone: str = "plain"


@dataclass(frozen=True)
class Finding:
    """One answer. `section` is the key of the section that supports it."""

    topic: str
    sentence: str
    section: str
    caution: bool = False
    genes: Sequence[NamedGenes] = ()

    @property
    def text(self) -> str:
        """The answer with its genes, for the terminal and summary.json."""
        lines = (f"{n.label}: {', '.join(label for label, _ in n.genes)}." for n in self.genes)
        return " ".join([self.sentence, *lines])

    def reworded(self, wording: Wording) -> Finding:
        lines = [replace(line, label=wording.reworded(line.label)) for line in self.genes]
        return replace(self, sentence=wording.reworded(self.sentence), genes=lines)


def table_of(
    frame: pd.DataFrame,
    title: str,
    note: str = "",
    folded: bool = False,
    digits: int = 3,
    headings: Mapping[str, str] | None = None,
) -> list[PageTable]:
    """Make a list of one table, without its empty columns; or of none, if it has no rows.

    `headings` gives the words for any column that `heading_of` would name poorly.
    """
    frame = frame.dropna(axis="columns", how="all")
    if frame.empty:
        return []
    numeric = [dtype.kind in "iuf" for dtype in frame.dtypes]
    cells = [[_text(value, digits) for value in column.tolist()] for _, column in frame.items()]
    columns = [(headings or {}).get(name) or heading_of(str(name)) for name in frame.columns]
    return [PageTable(title, note, columns, numeric, list(zip(*cells, strict=True)), folded)]


def pictures_in(run: Path, gallery: str, *kinds: str) -> list[Picture]:
    """Load a folder's figures: all, or those whose names start with one of `kinds` and a dash."""
    folder = run / "figures" / gallery
    return [
        Picture(
            **entry,
            file=f"figures/{gallery}/{entry['name']}.pdf",
            content=base64.b64encode(_compact(folder / f"{entry['name']}.png")).decode(),
        )
        for entry in read_json(folder / "index.json")["figures"]
        if not kinds or entry["name"].split("-")[0] in kinds
    ]


def _compact(png: Path) -> bytes:
    if png.stat().st_size <= _LARGE_PICTURE:
        return png.read_bytes()
    smaller = io.BytesIO()
    with Image.open(png) as picture:
        picture.quantize(_FEWER_COLOURS, Image.Quantize.MAXCOVERAGE).save(smaller, "png")
    return smaller.getvalue()


def render(
    title: str,
    subtitle: str,
    findings: Sequence[Finding],
    warnings: Sequence[str],
    sections: Sequence[Section],
    wording: Wording | None = None,
    sheet: Mapping[str, Any] | None = None,
) -> str:
    """Write the page. The findings of folded sections are set small, unless they are cautions.

    `sheet` holds the columns that the plot of the arrays can be coloured by.
    """
    wording = wording or Wording()
    folded = {section.key for section in sections if section.folded}
    minor = [each for each in findings if each.section in folded and not each.caution]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["kind"] = lambda part: type(part).__name__
    environment.filters["reworded"] = wording.reworded
    environment.filters["code"] = lambda text: _with_code(text, wording)
    environment.filters["prose"] = lambda text: _with_code(wording.reworded(text), wording)
    environment.filters["with_code"] = lambda rows: _cells_with_code(rows, wording)
    return environment.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        findings=[each for each in findings if each not in minor],
        minor_findings=minor,
        warnings=warnings,
        sections=sections,
        style=_as_written("page.css"),
        script=_as_written(*(f"{name}.js" for name in _SCRIPTS)),
        noun=wording.noun,
        sheet=sheet,
        version=__version__,
        rows_at_first=ROWS_AT_FIRST,
        no_genes=GENE_DATA.format("null"),
    )


def _as_written(*files: str) -> Markup:
    return Markup("\n".join((_TEMPLATES / name).read_text("utf-8") for name in files))


def _with_code(text: str, wording: Wording) -> Markup:
    """Escape a sentence, and set what we put in backticks as code."""
    forms = cycle([Markup("{}"), Markup("<code>{}</code>")])
    return Markup().join(map(Markup.format, forms, wording.pieces(text)))


def _cells_with_code(rows: Sequence[Sequence[str]], wording: Wording) -> list[list[Any]]:
    """Split the cells that are sentences with code. Other cells are names and numbers."""
    return [
        [wording.pieces(cell) if "`" in cell and cell.endswith(".") else cell for cell in row]
        for row in rows
    ]


def _text(value: Any, digits: int) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        whole = 10**digits <= abs(value) + 0.5 < 1e9
        return f"{value:.0f}" if whole else f"{value:.{digits}g}"
    return "" if value is None else str(value)


_WORDS = {
    "array": "Array",
    "behind": "Behind the best",
    "behind_se": "Its standard error",
    "between_sd": "SD between arrays",
    "calibration": "Version",
    "ci_lower": "95% interval, from",
    "ci_upper": "95% interval, to",
    "cutoff": "Cut-off",
    "df": "Degrees of freedom",
    "feature": "Identifier",
    "local_fdr": "Local FDR",
    "log2fc": "log2 fold change",
    "mc_se": "Monte Carlo error",
    "missing": "Share missing",
    "nearest_distance": "Distance to nearest array",
    "p": "p-value",
    "q": "FDR",
    "rejected": "Arrays rejected",
    "se": "Standard error",
    "sha256": "SHA-256",
    "spatial_sd": "Drift across slide",
    "within_sd": "SD within arrays",
}


def heading_of(column: str) -> str:
    """Put a column's name into words. One that is not a plain lower-case name stays as it is."""
    if column in _WORDS:
        return _WORDS[column]
    if test := re.fullmatch(r"([pq])_(\w+)", column):
        return f"{_WORDS[test[1]]}, {test[2].replace('_', ' ')}"
    plain = re.fullmatch(r"[a-z]{2,}[a-z0-9]*([_ ][a-z0-9]+)*", column)
    return column.replace("_", " ").capitalize() if plain else column
