"""A hash of the code that a job runs, so that an upgrade reruns just what it affects."""

from __future__ import annotations

import hashlib
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path

from arrayvar.locations import PACKAGE, RESOURCES, ROOT

# Matching text is many times faster than parsing it, and this runs at every start. Ruff keeps
# the library to this one form of import.
_IMPORT = re.compile(r"from (arrayvar[\w.]*) import (\([^)]*\)|.*)")
_FOR_TYPES_ONLY = re.compile(r"^if TYPE_CHECKING:\n(?: .*\n|\n)+", re.MULTILINE)
_LISTED_PACKAGE = re.compile(r'resolve_name\("(arrayvar[\w.]*)"\)')
_RESOURCE = re.compile(r'RESOURCES / "([\w.-]+)"')
_NUMERICAL_LIBRARIES = ("numpy", "scipy", "pandas")


def script_hash(script: Path) -> str:
    """Hash the files that a script runs or reads, and the numerical libraries' versions."""
    return _hash(files_run_by(script))


def library_hash(script: Path) -> str:
    """Hash those without the script itself, so that the stages of one module can share a cache."""
    return _hash(files_run_by(script) - {script})


@cache
def files_run_by(script: Path) -> frozenset[Path]:
    """Find a script, and all of the library that it can import."""
    return frozenset(_reached_from(script))


def modules_of(script: Path) -> list[str]:
    return [module for module, _ in _IMPORT.findall(_content(script).decode())]


def script_of(rule: str, root: Path = ROOT) -> Path:
    # A script named select.py would hide the standard library's module.
    return root / "scripts" / f"{rule}{'_genes' * (rule == 'select')}.py"


def _reached_from(script: Path) -> set[Path]:
    files: set[Path] = set()
    new = {script}
    while new:
        files |= new
        new = set().union(*map(_needs, new)) - files
    return files


@cache
def _module_and_packages(module: str) -> tuple[Path, ...]:
    parent, _, _ = module.rpartition(".")
    stem = PACKAGE.parent.joinpath(*module.split("."))
    own = (file for file in (stem.with_suffix(".py"), stem / "__init__.py") if file.is_file())
    return (*own, *(_module_and_packages(parent) if parent else ()))


@cache
def _is_package(module: str) -> bool:
    return PACKAGE.parent.joinpath(*module.split(".")).is_dir()


@cache
def _needs(path: Path) -> frozenset[Path]:
    # The top package loads the public interface only when that is asked for, and no job asks.
    if path.suffix != ".py" or path == PACKAGE / "__init__.py":
        return frozenset()
    text = _FOR_TYPES_ONLY.sub("", _content(path).decode())
    needs: list[Path] = []
    for module, names in _IMPORT.findall(text):
        needs += _module_and_packages(module)
        if _is_package(module):
            for name in re.findall(r"\w+", names):
                found = _module_and_packages(f"{module}.{name}")
                needs += found
                if f"({name}.__path__" in text and "resolve_name(" in text:
                    needs += found[0].parent.rglob("*.py")
    for package in _LISTED_PACKAGE.findall(text):
        needs += PACKAGE.parent.joinpath(*package.split(".")).rglob("*.py")
    if "import_module(" in text:
        needs += path.parent.rglob("*.py")
    if "Path(__file__)" in text and path.parent != PACKAGE:
        # Bytecode, which another process may be writing under any name, is no part of the code.
        beside = (file for file in path.parent.rglob("*.*") if file.parent.name != "__pycache__")
        needs += (file for file in beside if file.suffix != ".py")
    for name in _RESOURCE.findall(text):
        needs += [RESOURCES / name, *(RESOURCES / name).rglob("*")]
    return frozenset(file for file in needs if file.suffix == ".py" or file.is_file())


@cache
def _hash(files: frozenset[Path]) -> str:
    digest = hashlib.sha256(" ".join(map(_version, _NUMERICAL_LIBRARIES)).encode())
    for content in sorted(map(_digest, files)):
        digest.update(content)
    return digest.hexdigest()[:16]


@cache
def _digest(path: Path) -> bytes:
    return hashlib.sha256(_content(path)).digest()


_content = cache(Path.read_bytes)
_version = cache(version)
