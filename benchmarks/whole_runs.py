"""Running the real command, and reading what each of its jobs cost."""

import json
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd


def wall_seconds(*command: object) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", *map(str, command)], check=True, capture_output=True)
    return time.perf_counter() - start


def job_costs(out: Path) -> pd.DataFrame:
    """Processor seconds and peak megabytes by rule, over all of the rule's jobs."""
    notes = sorted((out / "work" / "notes").glob("*.json"))
    jobs = pd.DataFrame(json.loads(path.read_text(encoding="utf-8")) for path in notes)
    rules = [path.stem.partition("-")[0] for path in notes]
    return jobs.groupby(pd.Series(rules)).agg({"processor_seconds": "sum", "peak_megabytes": "max"})
