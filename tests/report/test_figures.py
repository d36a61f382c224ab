"""Saving figures: their layout, their fonts, and the places of their labels and marks."""

import io
import itertools
import re

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image
from scipy.cluster.hierarchy import dendrogram
from scipy.spatial.distance import pdist, squareform

from arrayvar.errors import StudyWarning
from arrayvar.report import fonts
from arrayvar.report.figure import CaptionedFigure, new_figure
from arrayvar.report.figure_folder import DOTS_PER_INCH, save_figures
from arrayvar.report.figures.drawing import label_points, short_names
from arrayvar.report.figures.heat_map import Tree
from arrayvar.report.marks import Marks
from arrayvar.storage.store import read_json

# Characters for private use, which no font on a test machine has.
UNDRAWABLE = "\U0010fff0\U0010fff1"


def saved(folder, figure, *marks):
    save_figures([CaptionedFigure("made", "Made", "A caption.", figure, marks)], folder)
    (entry,) = read_json(folder / "index.json")["figures"]
    return entry, np.asarray(Image.open(folder / "made.png"), dtype=float)


def two_panels(title="A title"):
    figure = new_figure(5, 2.5)
    left, right = figure.subplots(1, 2)
    left.plot([0, 1, 2], [3, 100, 2000], label="a line")
    left.set(xlabel="Across", ylabel="Up", title=title)
    left.locator_params(nbins=4)
    left.legend(loc="upper left")
    right.barh(["one", "a longer name"], [0.25, 0.5])
    return figure


def test_the_quick_layout_draws_what_matplotlib_would(tmp_path):
    plain = io.BytesIO()
    two_panels().savefig(plain, format="png", dpi=DOTS_PER_INCH)
    expected = np.asarray(Image.open(plain).convert("RGB"), dtype=float)
    differing = np.abs(saved(tmp_path, two_panels())[1] - expected).max(axis=2) > 100
    assert differing.mean() < 0.001


def test_a_png_is_sound_and_states_its_resolution(tmp_path):
    saved(tmp_path, two_panels())
    with Image.open(tmp_path / "made.png") as picture:
        assert (picture.mode, picture.size) == ("RGB", (5 * DOTS_PER_INCH, 2.5 * DOTS_PER_INCH))
        assert np.allclose(picture.info["dpi"], DOTS_PER_INCH, atol=0.02)
        picture.verify()


def test_log_axes_get_plain_labels(tmp_path):
    figure = new_figure()
    axes = figure.subplots()
    axes.loglog([0.001, 10], [2, 30])
    saved(tmp_path, figure)
    assert "0.01" in [label.get_text() for label in axes.get_xticklabels()]
    assert "20" in [label.get_text() for label in axes.get_yticklabels()]


def test_latin_text_stays_editable_in_a_small_pdf(tmp_path):
    saved(tmp_path, two_panels("Müller $x$ …"))
    content = (tmp_path / "made.pdf").read_bytes()
    assert b"/CIDFontType2" in content and len(content) < 30_000


def test_other_scripts_are_drawn_where_a_font_has_them(tmp_path):
    # A missing glyph would be a warning, and so an error.
    entry, _ = saved(tmp_path, two_panels("Δ контроль Łódź"))
    assert entry["caption"] == "A caption."


def test_names_that_no_font_has_are_numbered_with_a_key(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_installed_fonts", list)
    first, second = two_panels(f"{UNDRAWABLE} a"), two_panels(f"{UNDRAWABLE[0]}, {UNDRAWABLE}")
    both = [CaptionedFigure(name, "", "Look.", f) for name, f in (("a", first), ("b", second))]
    with pytest.warns(StudyWarning, match="install a font"):
        save_figures(both, tmp_path)
    assert [figure.axes[0].get_title() for figure in (first, second)] == ["[1] a", "[2], [1]"]
    caption = read_json(tmp_path / "index.json")["figures"][1]["caption"]
    assert caption == f"Look. Key: [1] {UNDRAWABLE}; [2] {UNDRAWABLE[0]}."


def test_a_mark_lies_on_its_point(tmp_path):
    figure = new_figure()
    axes = figure.subplots()
    axes.plot([0, 10], [0, 10], ".", color="black")
    axes.plot(3, 8, "o", color="red", ms=3)
    entry, picture = saved(tmp_path, figure, Marks("array", axes, ["red"], [3], [8]))
    (x,), (y,) = entry["marks"][0]["x"], entry["marks"][0]["y"]
    height, width, _ = picture.shape
    assert picture[y * height // 10_000, x * width // 10_000].tolist() == [255, 0, 0]


def test_labels_of_crowded_points_keep_apart_and_inside():
    figure = new_figure(4, 3, layout=None)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(0, 1))
    x, y = np.random.default_rng(1).normal(0.88, 0.03, (2, 12))
    label_points(axes, x, y, [f"HMGCR{n}_w" for n in range(12)], (4, 3))
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer) for text in axes.texts]
    assert len(boxes) >= 5
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max) for box in boxes)


def test_long_names_keep_the_part_that_tells_them_apart():
    names = short_names([f"2009_liver_experiment_{n}_rescanned.CEL" for n in ("ko1", "wt12")])
    assert [re.sub("…", "", name) for name in names] == ["ko1", "wt12"]


def test_the_dendrogram_is_scipys():
    tree = Tree.of(squareform(pdist(np.random.default_rng(2).normal(size=(7, 3)))))
    drawn = dendrogram(tree.joins, no_plot=True)
    expected = np.stack([np.divide(drawn["icoord"], 70), drawn["dcoord"] / tree.joins[-1, 2]], -1)
    assert tree.order.tolist() == drawn["leaves"]
    np.testing.assert_allclose(tree.branches(), sorted(expected, key=lambda join: join[1, 1]))
