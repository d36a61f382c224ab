"""A folder of figures: PNG for the page, PDF for a paper, and an index of titles and captions.

matplotlib works out and measures every axis's ticks about ten times while it lays out and saves a
figure, in case they have changed. Here they cannot, so each answer is kept. That means replacing
three methods on the figure's own objects; a test holds the picture to matplotlib's own. The one
difference is that an automatic number of ticks follows a panel's size before it is laid out.
"""

from __future__ import annotations

import io
import shutil
import struct
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import matplotlib as mpl
import numpy as np
from isal import isal_zlib
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, FuncFormatter, LogFormatter, LogLocator, NullLocator
from matplotlib.transforms import Bbox, ScaledTranslation
from PIL import Image

from arrayvar.errors import warn
from arrayvar.report.figure import CaptionedFigure, new_figure
from arrayvar.report.fonts import add_fallback_fonts, number_illegible
from arrayvar.storage.store import ISAL_LEVEL, atomic, read_json, write_json


def fix_ticks(figure: Figure) -> None:
    """Choose each axis's ticks and their labels for good."""
    for axis in _every_axis(figure):
        _plain_log_labels(axis)
        if not isinstance(axis.get_major_locator(), FixedLocator):
            # A locator also offers ticks beyond the view, and each would be built.
            low, high = sorted(axis.get_view_interval())
            places, slack = np.asarray(axis.get_majorticklocs()), 1e-10 * (high - low)
            inside = places[(places >= low - slack) & (places <= high + slack)]
            axis.set_major_locator(FixedLocator(inside.tolist()))
        ticks = axis._update_ticks()
        axis._update_ticks = lambda ticks=ticks: ticks


def lay_out(figure: Figure, renderer: RendererBase) -> None:
    """Place the panels of a figure whose ticks are fixed, and keep them there."""
    for axis in _every_axis(figure):
        _fix_label(axis, renderer)
    if engine := figure.get_layout_engine():
        for axes in figure.axes:
            # An empty line that is not clipped would count as reaching the figure's corner.
            for line in axes.lines:
                line.set_in_layout(False)
            # Legends and notes move with the panel's size, so their reach must be measured again.
            if not (axes.get_legend() or any(text.get_in_layout() for text in axes.texts)):
                _fix_margins(axes, renderer)
        engine.execute(figure)
        figure.set_layout_engine(None)
    for axis in _every_axis(figure):
        _draw_without_measuring(axis)


def _every_axis(figure: Figure) -> list[Any]:
    return [axis for axes in figure.axes if axes.axison for axis in (axes.xaxis, axes.yaxis)]


def _plain_log_labels(axis: Axis) -> None:
    """Label a log axis with numbers, as our style leaves the default's mathematics unparsed."""
    if not isinstance(axis.get_major_formatter(), LogFormatter):
        return
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())
    low, high = sorted(axis.get_view_interval())
    if high < 300 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))


def _fix_label(axis: Any, renderer: RendererBase) -> None:
    """Keep an axis's label at its present distance from the panel's edge."""
    axes, label = axis.axes, axis.label
    if not axis._autolabelpos:
        return
    if label.get_text():
        axis._update_label_position(renderer)
    side = axis.get_label_position()
    anchor = {"bottom": (0.5, 0), "top": (0.5, 1), "left": (0, 0.5), "right": (1, 0.5)}[side]
    pixels = label.get_transform().transform(label.get_position())
    inches = (pixels - axes.transAxes.transform(anchor)) / axes.figure.dpi
    shift = ScaledTranslation(inches[0], inches[1], axes.figure.dpi_scale_trans)
    axis.set_label_coords(*anchor, transform=axes.transAxes + shift)


def _fix_margins(axes: Any, renderer: RendererBase) -> None:
    """Measure once how far a panel's labels reach beyond it."""
    if axes.get_aspect() != "auto" or axes.get_box_aspect() or axes.get_axes_locator():
        return
    if (whole := axes.get_tightbbox(renderer, for_layout_only=True)) is not None:
        margins = whole.get_points() - axes.bbox.get_points()
        axes.get_tightbbox = lambda *_, **__: Bbox(axes.bbox.get_points() + margins)


def _draw_without_measuring(axis: Any) -> None:
    # A common power of ten has a label of its own, which matplotlib must place.
    if axis.get_major_formatter().get_offset() or not axis.get_visible():
        return

    def draw(renderer: RendererBase) -> None:
        for artist in (*axis._update_ticks(), axis.label):
            artist.draw(renderer)

    axis.draw = draw


DOTS_PER_INCH = 150
# Of clouds of points in a PDF, where all else is drawn as outlines.
_PRINT_DOTS_PER_INCH = 300
_INCHES_A_METRE = 1 / 0.0254
_NO_FONT = (
    "No installed font has the characters of some names, so the figures number them, with a key in "
    "each caption. To have them drawn, install a font for that script (for Chinese, Japanese and "
    "Korean, Noto Sans CJK), delete `work` in the results, and run again."
)


def save_figures(figures: Iterable[CaptionedFigure], folder: Path) -> None:
    """Write each figure as PNG and PDF, and index.json."""
    index: list[dict[str, Any]] = []
    numbers: dict[str, int] = {}
    for captioned in figures:
        figure, caption = captioned.figure, captioned.caption
        with (
            atomic(folder / f"{captioned.name}.png") as scratch,
            atomic(folder / f"{captioned.name}.pdf") as pdf,
            scratch.open("wb") as png,
        ):
            key = _save(figure, png, pdf, numbers)
        if key:
            caption += f" Key: {'; '.join(f'[{n}] {name}' for name, n in key.items())}."
        index.append(
            {
                "name": captioned.name,
                "title": captioned.title,
                "caption": caption,
                "inches": round(float(figure.get_figwidth()), 2),
                "marks": [marks.on_picture() for marks in captioned.marks],
            }
        )
    if numbers:
        warn(_NO_FONT)
    write_json({"figures": index}, folder / "index.json")


def archive_figures(indexes: Iterable[Path], folder: Path) -> None:
    """Copy the pictures that `snakemake --report` shows to a folder that Snakemake may empty."""
    folder.mkdir(parents=True, exist_ok=True)
    for index in indexes:
        part = folder / index.parent.name.capitalize()
        part.mkdir(exist_ok=True)
        for entry in read_json(index)["figures"]:
            shutil.copy(index.with_name(f"{entry['name']}.png"), part)


def _save(
    figure: Figure, png: IO[bytes], pdf: Path | IO[bytes], numbers: dict[str, int]
) -> dict[str, int]:
    """Write both files, and return the key to the names that had to be numbered."""
    figure.set_dpi(DOTS_PER_INCH)
    canvas = FigureCanvasAgg(figure)
    fix_ticks(figure)
    texts = figure.findobj(Text)
    key = number_illegible(texts, numbers)
    # Type 42 keeps text editable but holds only TrueType outlines, which a fallback may not have.
    font_type = 3 if add_fallback_fonts(texts) else 42
    lay_out(figure, canvas.get_renderer())
    canvas.draw()
    picture = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba().tobytes())
    _write_png(picture, png)
    with mpl.rc_context({"pdf.fonttype": font_type}):
        figure.savefig(pdf, format="pdf", dpi=_PRINT_DOTS_PER_INCH, metadata={"CreationDate": None})
    return key


def _write_png(picture: Image.Image, file: IO[bytes]) -> None:
    """Write a PNG without filters. Pillow tries five on each row, for no gain on a plot."""
    rows = np.frombuffer(picture.tobytes("raw", "RGB"), np.uint8).reshape(picture.height, -1)
    dots_a_metre = round(DOTS_PER_INCH * _INCHES_A_METRE)
    chunks = {
        # Eight bits for each of red, green and blue.
        b"IHDR": struct.pack(">2I5B", *picture.size, 8, 2, 0, 0, 0),
        b"pHYs": struct.pack(">2IB", dots_a_metre, dots_a_metre, 1),
        # Each row opens with the number of its filter.
        b"IDAT": isal_zlib.compress(np.pad(rows, ((0, 0), (1, 0))).data, ISAL_LEVEL),
        b"IEND": b"",
    }
    file.write(b"\x89PNG\r\n\x1a\n")
    for name, content in chunks.items():
        check = isal_zlib.crc32(name + content)
        file.writelines([len(content).to_bytes(4), name, content, check.to_bytes(4)])


def _load_what_saving_needs() -> None:
    """Save a tiny figure, since matplotlib loads its writers and fonts on their first use."""
    figure = new_figure(1, 1)
    figure.subplots().set(xticks=[0], yticks=[])
    _save(figure, io.BytesIO(), io.BytesIO(), {})


# Jobs are forked from one interpreter, so this is paid once and not by each of them.
_load_what_saving_needs()
