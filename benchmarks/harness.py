"""Timing and reporting shared by the benchmarks. Peers are timed in the same run."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

PEERS = Path(__file__).parent / "peers"


def data_folder() -> Path:
    if "ARRAYVAR_DATA" not in os.environ:
        sys.exit("Set ARRAYVAR_DATA to the folder of public arrays.")
    return Path(os.environ["ARRAYVAR_DATA"])


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Median processor time, which other load on the machine disturbs less than wall time.

    Linear algebra gets one thread, as in the pipeline's jobs and in the peers.
    """
    times = []
    with threadpool_limits(1):
        for _ in range(repeats):
            start = time.process_time()
            work()
            times.append(time.process_time() - start)
    return statistics.median(times)


def run_peer(script: str, *arguments: object) -> dict[str, float]:
    """Run an R script of peers/, which prints one `name<TAB>number` line a figure."""
    command = ["Rscript", str(PEERS / script), *map(str, arguments)]
    env = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, env=env).stdout
    pairs = (line.split("\t") for line in printed.splitlines() if "\t" in line)
    return {name: float(number) for name, number in pairs}


def show(rows: list[dict[str, object]]) -> None:
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.4g}".format))
