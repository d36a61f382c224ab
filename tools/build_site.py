"""Build the manual and the Python reference as a site. A broken link or anchor is an error.

Usage: python tools/build_site.py FOLDER

The pages keep their places in the repository, so the same links work there and on the site.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import yaml

ROOT = Path(__file__).resolve().parents[1]
_REFERENCE = "docs/reference.md"
_LINK = re.compile(r'(?:\]\(|src=")(?![a-z]+:)([^)"#\s]+)')
_SETTINGS = {
    "site_name": "arrayvar",
    "docs_dir": "pages",
    # So that the site opens from a folder, with no server.
    "use_directory_urls": False,
    "theme": {"name": "readthedocs", "highlightjs": False},
    "validation": dict.fromkeys(
        ("omitted_files", "absolute_links", "unrecognized_links", "anchors"), "warn"
    ),
}
# Anchors keep their accents, as they do in the repository. The tag cannot go through safe_dump.
_EXTENSIONS = """
markdown_extensions:
- toc:
    permalink: true
    slugify: !!python/name:markdown.extensions.toc.slugify_unicode
"""
_REFERENCE_OPTIONS = {
    "docstring_style": "numpy",
    "docstring_section_style": "list",
    "show_root_heading": True,
    "show_root_full_path": False,
    "show_source": False,
    "members_order": "source",
    "filters": ["!^_"],
}


def main(out: Path, root: Path = ROOT) -> int:
    """Gather the pages, build them strictly, and return the exit status."""
    if out.exists() and any(out.iterdir()) and not (out / "search.html").exists():
        sys.exit(f"{out} would be emptied, and it holds something other than this site.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "pages"
        pages = _gather(root, folder)
        (folder / _REFERENCE).write_text(_reference(root), encoding="utf-8")
        handler = {"paths": [str(root / "src")], "options": _REFERENCE_OPTIONS}
        plugins = ["search", {"mkdocstrings": {"handlers": {"python": handler}}}]
        settings = _SETTINGS | {"nav": _navigation(pages), "plugins": plugins}
        config = Path(scratch) / "mkdocs.yml"
        config.write_text(yaml.safe_dump(settings) + _EXTENSIONS, encoding="utf-8")
        command = ["mkdocs", "build", "--strict", f"--config-file={config}", f"--site-dir={out}"]
        return subprocess.run([sys.executable, "-m", *command], check=False).returncode


def _gather(root: Path, folder: Path) -> list[str]:
    """Copy the pages and all that they link to. Returns the pages, in the README's order."""
    files = [root / "README.md"]
    for file in files:
        if file.suffix == ".md":
            links = _LINK.findall(file.read_text(encoding="utf-8"))
            linked = dict.fromkeys((file.parent / link).resolve() for link in links)
            files += [p for p in linked if p not in files and p.is_file() and root in p.parents]
        if file == files[-1]:
            files += sorted({root / "CONTRIBUTING.md", *root.glob("docs/**/*.md")} - set(files))
    for file in files:
        (copy := folder / file.relative_to(root)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    return [file.relative_to(root).as_posix() for file in files if file.suffix == ".md"]


def _reference(root: Path) -> str:
    source = (root / "src" / "arrayvar" / "__init__.py").read_text(encoding="utf-8")
    names = re.findall(r'"(\w+)"', source.partition("__all__ = [")[2].partition("]")[0])
    return "# Python reference\n" + "".join(f"\n::: arrayvar.{name}\n" for name in names)


def _navigation(pages: list[str]) -> list[Any]:
    manual = [page for page in pages if Path(page).parent.name == "docs"]
    methods = [page for page in pages if page.startswith("docs/methods/")]
    rest = [page for page in pages[1:] if page not in (*manual, *methods)]
    return [
        {"Start": pages[0]},
        {"Manual": [*manual, _REFERENCE]},
        {"Methods": methods},
        {"More": rest},
    ]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]).absolute()))
