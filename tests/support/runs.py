"""Running the real command, and small studies to run it on."""

import hashlib
import os
import re
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

COMMAND = [sys.executable, "-m", "arrayvar"]


def arrayvar(*arguments, check=True, cwd=None, env=None):
    """Run the command to its end. The result's stdout holds standard error too."""
    result = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        cwd=cwd,
        env={**os.environ, **(env or {})},
        timeout=1500,
    )
    assert "Traceback" not in result.stdout, result.stdout
    assert not check or result.returncode == 0, result.stdout
    return result


def small_study(folder, groups="aaabbb", genes=400, sheet=None, **config):
    """A log2 matrix whose first 20 genes are 3 higher in group b. Returns the configuration."""
    rng = np.random.default_rng(5)
    level = rng.uniform(6, 14, (genes, 1))
    values = level + rng.normal(size=(genes, len(groups))) * (0.1 + 2 / level)
    values[:20, np.array(list(groups)) == "b"] += 3
    samples = [f"s{number}" for number in range(len(groups))]
    features = pd.Index([f"g{number}" for number in range(genes)], name="feature")
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(values, features, samples).to_csv(folder / "matrix.tsv", sep="\t")
    rows = pd.DataFrame({"sample": samples, "group": list(groups), **(sheet or {})})
    rows.to_csv(folder / "samples.tsv", sep="\t", index=False)
    config = {"samples": "samples.tsv", "data": {"matrix": "matrix.tsv"}, **config}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return folder / "config.yaml"


def change_config(path, **changes):
    path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | changes))


def tables(run):
    """Every table of a run, byte for byte."""
    found = (path for path in run.rglob("*.tsv") if ".snakemake" not in path.parts)
    return {str(path.relative_to(run)): path.read_bytes() for path in found}


def job_times(run):
    """When each job last finished."""
    times = {}
    for path in (run / "work/notes").glob("[!.]*.json"):
        # Snakemake removes a job's notes before it runs the job again.
        with suppress(FileNotFoundError):
            times[path.stem] = path.stat().st_mtime_ns
    return times


def jobs_since(run, before):
    return {job for job, time in job_times(run).items() if time != before.get(job)}


def processes_left(session, seconds=30):
    """The commands of a session's processes that are still there after a wait."""
    deadline = time.monotonic() + seconds
    while True:
        left = []
        for folder in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                state, _, _, its_session = (
                    (folder / "stat").read_text().rpartition(")")[2].split()[:4]
                )
                if int(its_session) == session and state != "Z":
                    left.append((folder / "cmdline").read_text())
        if not left or time.monotonic() > deadline:
            return left
        time.sleep(0.1)


def results_in(run):
    """A checksum of every result that two runs of one study must share."""
    found = (path.relative_to(run) for path in run.rglob("*") if path.is_file())
    private = ("work", "logs", ".snakemake", "provenance.json")
    contents = {
        str(name): (run / name).read_bytes() for name in found if name.parts[0] not in private
    }
    if "report.html" in contents:
        # The page names the inputs where they lay when it was made.
        contents["report.html"] = re.sub(rb"/study-\d+", b"/study", contents["report.html"])
    return {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
