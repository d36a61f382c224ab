"""Formats are known by their traits, and errors by their classes."""

import ast
from pathlib import Path

import pytest

import arrayvar
from arrayvar.config.schema import section
from arrayvar.io.load import parse
from arrayvar.io.traits import Traits, format_modules, traits_of

SOURCE = Path(arrayvar.__file__).parent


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
