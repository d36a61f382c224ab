"""Reading the earlier batches that `variance.earlier` names."""

from __future__ import annotations

import warnings
from pathlib import Path

import pandas as pd
from anndata import AnnData

from arrayvar.aggregate.pooling import aggregate_replicates
from arrayvar.config.schema import section
from arrayvar.design.study import Study, study_of
from arrayvar.errors import InputError, StudyWarning
from arrayvar.io.study.assembly import read_study, sheet_for
from arrayvar.normalise.pipeline import normalised
from arrayvar.select.earlier_arrays import EarlierBatch, matching_rows
from arrayvar.select.study import measurements_of
from arrayvar.settings import VarianceSettings
from arrayvar.storage.store import load_arrays, read_json


def earlier_batches(settings: VarianceSettings, features: pd.Index) -> list[EarlierBatch]:
    """Read each finished run or matrix, and match its genes to `features`."""
    batches = []
    for path in map(Path, settings.earlier_paths):
        try:
            # They are about the earlier arrays, and would be taken to be about this study's.
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", StudyWarning)
                study = _run(path) if path.is_dir() else _matrix(path, settings.earlier_samples)
        except InputError as error:
            raise InputError(f"`variance.earlier` names {path}: {error}") from error
        rows = matching_rows(features, study.data.var_names)
        batches.append(EarlierBatch(path.name, measurements_of(study), study.design, rows))
    return batches


def _run(folder: Path) -> Study:
    """Load a finished run's values, with the model that it had."""
    path, record = folder / "data" / "aggregated.h5ad", folder / "provenance.json"
    if not path.is_file():
        raise InputError("it has no data/aggregated.h5ad, so it is not a run's results folder.")
    model = read_json(record)["configuration"]["model"] if record.is_file() else {}
    return _study(load_arrays(path), model)


def _matrix(path: Path, samples: str | None) -> Study:
    """Read, normalise and pool a matrix with the default settings."""
    settings = section("data", matrix=str(path))
    raw = read_study(sheet_for(Path(samples), settings) if samples else None, settings)
    if not {"group", "cy3"} & set(raw.obs):
        raw.obs["group"] = "all"
    arrays = normalised(raw, section("normalise"))
    return _study(aggregate_replicates(arrays, section("aggregate")), {})


def _study(data: AnnData, model: dict[str, object]) -> Study:
    if data.uns["scale"] == "linear":
        raise InputError("its values were analysed unlogged, and these are on a log scale.")
    return study_of(data, section("model", **model))
