"""What a run was made from, and what it made: versions, settings and checksums."""

import platform
from datetime import UTC, datetime
from importlib.metadata import version

from arrayvar import __version__
from arrayvar.stages.job import Job
from arrayvar.storage.record import COMMAND_FILE
from arrayvar.storage.store import read_json, write_json

_PACKAGES = ("snakemake", "numpy", "scipy", "pandas", "anndata", "matplotlib")


def run(job: Job) -> None:
    """Write provenance.json."""
    versions = {"arrayvar": __version__, "python": platform.python_version()}
    command = job.folder / COMMAND_FILE
    results = {
        n: sha for notes in job.inputs("notes") for n, sha in read_json(notes)["files"].items()
    }
    content = {
        "versions": versions | {name: version(name) for name in _PACKAGES},
        "configuration": job.plain_settings,
        "inputs": [{"path": path, "sha256": job.checksums[path]} for path in job.user_files],
        "seed": job.settings.seed,
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "command": command.read_text(encoding="utf-8") if command.exists() else None,
        "results": [
            {"path": name, "sha256": results[name]}
            for name in sorted(results)
            if not name.startswith("work/")
        ],
    }
    write_json(content, job.output("record"))
