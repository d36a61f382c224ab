"""A hash of the code that a stage runs, so that an upgrade reruns just what it affects."""

from __future__ import annotations

import hashlib
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path

from arrayvar.locations import PACKAGE, RESOURCES

# Matching text is many times faster than parsing it, and this runs at every start.
_IMPORT = re.compile(r"from arrayvar([\w.]*) import (\([^)]*\)|.*)")
_NUMERICAL_LIBRARIES = ("numpy", "scipy", "pandas")


@cache
def fingerprint(*modules: str) -> str:
    """Hash `modules`, such as `stages.read`, and all of the library that they can import."""
    waiting = [PACKAGE / f"{module.replace('.', '/')}.py" for module in modules]
    files: set[Path] = set()
    while waiting:
        if (path := waiting.pop()) not in files:
            files.add(path)
            waiting += _needs(path)
    digest = hashlib.sha256(_library_versions().encode())
    for content in sorted(map(_digest, files)):
        digest.update(content)
    return digest.hexdigest()[:16]


@cache
def _needs(path: Path) -> list[Path]:
    if path.suffix != ".py":
        return []
    text = path.read_text(encoding="utf-8")
    needs = []
    for dotted, names in _IMPORT.findall(text):
        stem = PACKAGE.joinpath(*dotted.split("."))
        submodules = [stem / f"{name}.py" for name in re.findall(r"\w+", names)]
        needs += [file for file in (stem.with_suffix(".py"), *submodules) if file.is_file()]
    if path.name == "registry.py":  # imports its package's modules by name
        needs += path.parent.rglob("*.py")
    if 'RESOURCES / "published"' in text and path.parent.name == "papers":
        needs += (RESOURCES / "published").iterdir()
    if "jinja2" in text and path.parent.name == "report":
        needs += (
            file
            for kind in ("html", "j2", "css", "js", "tsv")
            for file in PACKAGE.rglob(f"*.{kind}")
        )
    return needs


@cache
def _digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


@cache
def _library_versions() -> str:
    return " ".join(map(version, _NUMERICAL_LIBRARIES))
