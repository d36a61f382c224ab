"""Formats are known by their traits, and errors by their classes."""

import ast
from pathlib import Path

import pytest
from support.matrices import LOG2, cells_of, study_of, with_column

import arrayvar
from arrayvar.config.schema import section
from arrayvar.io import formats
from arrayvar.io.format_traits import Traits, declared_traits, format_modules, traits_of
from arrayvar.io.load import every_format, parse

SOURCE = Path(arrayvar.__file__).parent
# The example of docs/architecture.md.
NEW_FORMAT = """
from arrayvar.io.annotation.features import features_from
from arrayvar.io.format import Format
from arrayvar.io.reading import Reading, named
from arrayvar.io.tables.table import table_at
from arrayvar.io.format_traits import Traits

def read_myarray(file):
    table = table_at(file.lines, 1, file.name)
    values = table.stacked([*range(1, len(table.names))])
    features = features_from(table, 0, [])
    return Reading("myarray", features, named(table.names[1:]), {"values": values}, "log2")

FORMATS = (Format(lambda file: file.lines[0] == "#MYARRAY", read_myarray),)
TRAITS = {"myarray": Traits(hand_made=True)}
"""


def is_format(node):
    text = ast.unparse(node)
    return text.endswith((".format", "['format']", "uns.get('format')"))


def is_wording(node):
    return ast.unparse(node) in ("str(error)", "error.args[0]")


def branches(code, is_subject):
    """List the comparisons of a subject with fixed text, and the lookups by it in a fixed list."""
    found = []
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Compare):
            sides = [node.left, *node.comparators]
            parts = [part for side in sides for part in getattr(side, "elts", [side])]
            fixed = (
                isinstance(part, ast.Constant | ast.Starred) or getattr(part, "id", "").isupper()
                for part in parts
            )
            if any(map(is_subject, parts)) and any(fixed):
                found.append(ast.unparse(node))
        elif getattr(node, "attr", "") in ("startswith", "endswith") and is_subject(node.value):
            found.append(ast.unparse(node))
    return found


@pytest.mark.parametrize(
    "code",
    [
        'reading.format == "cel"',
        "reading.format in _HAND_MADE",
        'file.format.startswith("geo-")',
        '"spot" in (raw.uns.get("format"), source)',
        '(reading.format, table.format) == ("idat", "bgx")',
    ],
)
def test_the_search_finds_a_branch(code):
    assert branches(code, is_format)


def test_only_a_formats_own_package_branches_on_its_name():
    for path in SOURCE.rglob("*.py"):
        place = path.relative_to(SOURCE).with_suffix("").parts
        family = [m for m in format_modules() if tuple(m.__name__.split(".")[1:4]) == place[:3]]
        others = {n for m in format_modules() if m not in family for n in getattr(m, "TRAITS", ())}
        for branch in branches(path.read_text(), is_format):
            assert family, f"{path.name}: {branch}"
            assert not any(repr(name) in branch for name in others), f"{path.name}: {branch}"


def test_nothing_branches_on_the_wording_of_an_error():
    assert branches('"cut short" in str(error)', is_wording)
    assert not [b for path in SOURCE.rglob("*.py") for b in branches(path.read_text(), is_wording)]


def test_a_stored_name_gives_the_traits():
    assert traits_of("cel").probe_level
    assert traits_of("spot").steady_background
    assert traits_of(None) == Traits()


def test_res_drops_a_mean_as_gct_does():
    rows = [f"d\tg{n}\t{n}\tP\t{n + 2}\tP\t{n + 1}\tP" for n in range(30)]
    text = "\n".join(["Description\tAccession\ta\t\tb\t\tMean\t", "\t\t\t", "30", *rows, ""])
    assert list(parse(text.encode(), "a.res", section("data")).arrays.index) == ["a", "b"]


def test_a_new_format_is_one_module(tmp_path, monkeypatch):
    (tmp_path / "myarray.py").write_text(NEW_FORMAT)
    monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(tmp_path)])
    caches = (format_modules, declared_traits, every_format)
    try:
        for cached in caches:
            cached.cache_clear()
        rows = with_column(cells_of(), 7, "Mean", LOG2.mean(axis=1).round(3))
        data = study_of(tmp_path, [["#MYARRAY"], *rows])
    finally:
        for cached in caches:
            cached.cache_clear()
    assert (data.uns["format"], data.uns["scale"]) == ("myarray", "log2")
    assert list(data.uns["reading"]["set_aside"]) == ["column `Mean` (an average of other columns)"]
