"""What a run was made from: versions, settings and checksums."""

import hashlib
import platform
from importlib.metadata import version
from pathlib import Path

from arrayvar import __version__
from arrayvar.stages.job import Job
from arrayvar.storage.store import write_json

_PACKAGES = ("snakemake", "numpy", "scipy", "pandas", "anndata", "matplotlib")


def run(job: Job) -> None:
    """Write provenance.json."""
    versions = {"arrayvar": __version__, "python": platform.python_version()}
    content = {
        "versions": versions | {name: version(name) for name in _PACKAGES},
        "configuration": job.plain_settings,
        "inputs": [{"path": path, "sha256": _checksum(Path(path))} for path in job.user_files],
        "seed": job.settings.seed,
    }
    write_json(content, job.output("record"))


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
