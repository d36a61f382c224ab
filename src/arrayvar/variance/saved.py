"""Variance functions and their summary, as JSON and as tables."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields
from pathlib import Path

import numpy as np
import pandas as pd

from arrayvar.errors import InputError
from arrayvar.storage.store import read_json, read_summary, write_json
from arrayvar.variance.function import WHOLE, Curve, VarianceFunction


@dataclass(frozen=True)
class VarianceSummary:
    """The label of the method that feeds the tests, those fitted, and why others were not."""

    chosen: str
    fitted: list[str]
    left_out: dict[str, str]


def save_function(function: VarianceFunction, path: Path) -> None:
    """Write a variance function as JSON."""
    content = asdict(function)
    curves = content.pop("curves")
    write_json({**content, "range": function.range, "curves": curves}, path)


def load_function(path: Path) -> VarianceFunction:
    """Read a variance function from a fit.json."""
    content = read_json(path)
    if "curves" not in content:
        reason = content.get("left_out", "it is another kind of result")
        raise InputError(f"{path} holds no variance function: {reason}")
    content["curves"] = {
        stratum: Curve(**{k: np.array(v, dtype=float) for k, v in curve.items() if v is not None})
        for stratum, curve in content["curves"].items()
    }
    return VarianceFunction(**{f.name: content[f.name] for f in fields(VarianceFunction)})


def curve_table(function: VarianceFunction) -> pd.DataFrame:
    """Tabulate x, variance, lower and upper, and stratum if the fit has strata."""
    parts = [
        pd.DataFrame(asdict(c), dtype=float).assign(stratum=s) for s, c in function.curves.items()
    ]
    table = pd.concat(parts, ignore_index=True)
    return table.drop(columns="stratum") if set(function.curves) == {WHOLE} else table


def load_chosen(folder: Path) -> tuple[str, VarianceFunction]:
    """Load the function that feeds the tests, with its label, from a run's `variance` folder."""
    label = read_summary(VarianceSummary, folder / "summary.json").chosen
    return label, load_function(folder / label / "fit.json")
