"""Time and memory of whole runs on large studies, beside studies a tenth of the size.

Usage: python benchmarks/scale.py [matrix] [files] [subjects]
"""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from harness import show
from pyarrow import csv
from whole_runs import job_costs, wall_seconds


def write_columns(columns: dict[str, object], path: Path, preamble: str = "") -> None:
    with path.open("wb") as file:
        file.write(preamble.encode())
        csv.write_csv(pa.table(columns), file, csv.WriteOptions(delimiter="\t"))


def write_matrix(folder: Path, arrays: int, features: int = 55_000) -> None:
    rng = np.random.default_rng(1)
    level = rng.uniform(4, 14, features)
    sd = (0.1 + 2 / level) * np.sqrt(6 / rng.chisquare(6, features))
    change = np.where(rng.random(features) < 0.05, rng.normal(size=features), 0)
    columns: dict[str, object] = {"feature": [f"g{number}" for number in range(features)]}
    for array in range(arrays):
        values = level + array % 2 * change + sd * rng.normal(size=features)
        columns[f"s{array}"] = (2**values).round(1)
    write_columns(columns, folder / "matrix.tsv")
    sheet = {"sample": list(columns)[1:], "group": ["ab"[array % 2] for array in range(arrays)]}
    pd.DataFrame(sheet).to_csv(folder / "samples.tsv", sep="\t", index=False)
    (folder / "config.yaml").write_text("samples: samples.tsv\ndata: {matrix: matrix.tsv}\n")


def write_files(folder: Path, arrays: int, spots: int = 45_000) -> None:
    rng = np.random.default_rng(1)
    place = np.arange(spots)
    gene = np.where(place % 100 == 0, place // 100 % 45 * 100, place)
    level = rng.uniform(6, 14, spots)[gene]
    change = np.where(rng.random(spots) < 0.05, rng.normal(size=spots), 0)[gene]
    names = [f"g{number}" for number in gene]
    layout = {"Block": np.ones(spots, int), "Column": place % 150 + 1, "Row": place // 150 + 1}
    rows = []
    for array in range(arrays):
        ratio = (-1) ** array * change + (0.1 + 2 / level) * rng.normal(size=spots) + 0.05 * level
        columns: dict[str, object] = {**layout, "Name": names, "ID": names}
        for wavelength, sign in ((635, 1), (532, -1)):
            signal = 2 ** (level + sign * ratio / 2) + rng.normal(50, 5, spots)
            columns[f"F{wavelength} Mean"] = signal.round()
            columns[f"B{wavelength} Median"] = rng.normal(50, 2, spots).round()
        columns["Flags"] = np.where(rng.random(spots) < 0.01, -50, 0)
        preamble = f'ATF\t1.0\n1\t{len(columns)}\n"Type=GenePix Results 3"\n'
        write_columns(columns, folder / f"s{array}.gpr", preamble)
        rows.append({"file": f"s{array}.gpr", "cy3": "ab"[array % 2], "cy5": "ba"[array % 2]})
    pd.DataFrame(rows).to_csv(folder / "samples.tsv", sep="\t", index=False)
    (folder / "config.yaml").write_text("samples: samples.tsv\n")


def write_subjects(folder: Path, arrays: int, features: int = 20_000) -> None:
    """Two arrays a subject, with 1% of the values missing."""
    rng = np.random.default_rng(1)
    level = rng.uniform(4, 14, (features, 1))
    change = np.where(rng.random((features, 1)) < 0.05, rng.normal(size=(features, 1)), 0)
    subjects = np.repeat(rng.normal(0, 0.4, (features, arrays // 2)), 2, axis=1)
    noise = (0.1 + 2 / level) * rng.normal(size=(features, arrays))
    values = (level + subjects + np.arange(arrays) % 2 * change + noise).round(3)
    missing = rng.random(values.shape) < 0.01
    columns = {f"s{n}": pa.array(values[:, n], mask=missing[:, n]) for n in range(arrays)}
    names = [f"g{number}" for number in range(features)]
    write_columns({"feature": names, **columns}, folder / "matrix.tsv")
    rows = [{"sample": f"s{n}", "group": "ab"[n % 2], "pair": f"p{n // 2}"} for n in range(arrays)]
    pd.DataFrame(rows).to_csv(folder / "samples.tsv", sep="\t", index=False)
    (folder / "config.yaml").write_text("samples: samples.tsv\ndata: {matrix: matrix.tsv}\n")


def measure(write: Callable[[Path, int], None], arrays: int) -> dict[str, object]:
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = Path(scratch), Path(scratch) / "out"
        write(folder, arrays)
        wall = wall_seconds("arrayvar", "run", folder / "config.yaml", "--out", out, "--cores", 2)
        costs = job_costs(out)
        print(f"{arrays} arrays\n{costs}\n")
        return {
            "arrays": arrays,
            "wall_s": wall,
            "processor_s": costs["processor_seconds"].sum(),
            "largest_job_mb": costs["peak_megabytes"].max(),
            "report_mb": (out / "report.html").stat().st_size / 1e6,
        }


def main() -> None:
    studies = {
        "matrix": (write_matrix, 1000),
        "files": (write_files, 300),
        "subjects": (write_subjects, 600),
    }
    for name in sys.argv[1:] or studies:
        write, arrays = studies[name]
        tenth, whole = measure(write, arrays // 10), measure(write, arrays)
        show([tenth, whole, dict(pd.Series(whole) / pd.Series(tenth))])


if __name__ == "__main__":
    main()
