"""What a run was made from: versions, settings and checksums."""

import hashlib
import platform
from importlib.metadata import version
from pathlib import Path

from arrayvar import __version__
from arrayvar.io.store import write_json
from arrayvar.types import Settings

_PACKAGES = ("snakemake", "numpy", "scipy", "pandas", "anndata", "matplotlib")


def provenance(configuration: Settings, files: list[str], out_path: Path) -> None:
    versions = {"arrayvar": __version__, "python": platform.python_version()}
    content = {
        "versions": versions | {name: version(name) for name in _PACKAGES},
        "configuration": configuration,
        "inputs": [{"path": path, "sha256": _checksum(Path(path))} for path in files],
        "seed": configuration["seed"],
    }
    write_json(content, out_path)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
