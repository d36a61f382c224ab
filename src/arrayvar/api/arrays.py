"""The pipeline's first steps in memory: reading, normalising, pooling and validating."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from arrayvar.aggregate.pooling import aggregate_replicates
from arrayvar.api.arguments import LARGEST_LOG2, settings_of
from arrayvar.errors import InputError, NotApplicableError, warn
from arrayvar.io.decisions import Understanding
from arrayvar.io.study.assembly import read_study
from arrayvar.normalise.pipeline import normalised
from arrayvar.storage.store import FORMAT_VERSION
from arrayvar.validate.arrays import validate_spots

_SCALES = ("linear", "log2", "log-ratio")


def read_arrays(
    samples: str | PathLike[str] | pd.DataFrame | None = None, **options: Any
) -> AnnData:
    """Read a study's arrays from any format that a run reads.

    Parameters
    ----------
    samples : str, path or pandas.DataFrame, optional
        The sample sheet. The files that it names are found from the sheet's folder, or for a
        DataFrame from the working directory. With none, every array of `matrix` is read.
    **options
        Keys of the configuration's `data` section, such as `matrix`, `scale` and `annotation`.

    Returns
    -------
    anndata.AnnData
        The raw values, of shape (arrays, spots), with the sheet as `obs`. Two-colour arrays have
        the layers `red` and `green` in place of `X`. `uns["reading"]` says how the files were
        understood.

    Raises
    ------
    InputError
        If a file, the sheet or an option cannot be used.

    Examples
    --------
    >>> arrayvar.read_arrays("samples.tsv", matrix="matrix.tsv").shape
    (6, 400)
    """
    sheet = samples if samples is None or isinstance(samples, pd.DataFrame) else Path(samples)
    raw = read_study(sheet, settings_of("data", options))
    # A run says this in its findings.
    if (understood := Understanding.from_stored(raw.uns["reading"])).doubtful:
        warn(understood.assumed)
    return _stamped(raw)


def normalise_arrays(
    data: AnnData, *, scale: Literal["linear", "log2", "log-ratio"] | None = None, **options: Any
) -> AnnData:
    """Correct the background, normalise and filter raw arrays.

    Parameters
    ----------
    data : anndata.AnnData
        Raw values of shape (arrays, spots), as from `read_arrays`. It is left as it is.
    scale : {"linear", "log2", "log-ratio"}, optional
        What `X` holds. It is needed only if `data` did not come from `read_arrays`.
    **options
        Keys of the configuration's `normalise` section, such as `method` and `background`.

    Returns
    -------
    anndata.AnnData
        log2 intensities or log2 ratios, with NaN where a value was removed. `uns["steps"]` says
        what was done.

    Examples
    --------
    >>> raw = arrayvar.read_arrays("samples.tsv", matrix="matrix.tsv")
    >>> arrayvar.normalise_arrays(raw, method="quantile").uns["scale"]
    'log2'
    """
    raw = _own_copy(data)
    if "normalisation" in raw.uns:
        raise InputError("These arrays are normalised already. Pass those of `read_arrays`.")
    if "red" not in raw.layers:
        stated = raw.uns.get("scale") if "format_version" in raw.uns else None
        if stated and scale not in (None, stated):
            raise InputError(
                f"These values were read as {stated}. Give `scale` to `read_arrays` instead."
            )
        raw.uns["scale"] = scale or stated
        if raw.uns["scale"] not in _SCALES:
            raise InputError(f"Say what the values are with `scale`: {', '.join(_SCALES)}.")
        if raw.uns["scale"] != "linear":
            _check_logged(raw)
    return _stamped(normalised(raw, settings_of("normalise", options)))


def pool_replicates(data: AnnData, **options: Any) -> AnnData:
    """Pool replicate spots into features, and technical replicates into samples.

    Parameters
    ----------
    data : anndata.AnnData
        Normalised values of shape (arrays, spots), as from `normalise_arrays`. Replicate spots
        share `var["feature"]`, and technical replicates `obs["replicate_of"]`.
    **options
        Keys of the configuration's `aggregate` section, such as `pool_spots`.

    Returns
    -------
    anndata.AnnData
        Of shape (samples, features), ready for `fit_variance` and `select_genes`.

    Examples
    --------
    >>> raw = arrayvar.read_arrays("samples.tsv", matrix="matrix.tsv")
    >>> pooled = arrayvar.pool_replicates(arrayvar.normalise_arrays(raw))
    >>> int(arrayvar.select_genes(pooled, test="b", reference="a")["selected"].sum()) >= 20
    True
    """
    settings = settings_of("aggregate", options)
    return _stamped(aggregate_replicates(_normalised_spots(data), settings))


def validate_arrays(data: AnnData, **options: Any) -> pd.DataFrame:
    """Test each array's normalisation on its replicate spots, with T1-T4 of Fan et al. (2010).

    Parameters
    ----------
    data : anndata.AnnData
        Normalised values of shape (arrays, spots), as from `normalise_arrays`, before pooling.
    **options
        The keys `by` and `pooled` of the configuration's `validate` section.

    Returns
    -------
    pandas.DataFrame
        The rows of validation/tests.tsv: one for each array and calibration.

    Raises
    ------
    InputError
        If too few genes are printed more than once on an array.

    Examples
    --------
    >>> spots = arrayvar.normalise_arrays(arrayvar.read_arrays("scans/samples.tsv"))
    >>> tests = arrayvar.validate_arrays(spots)
    >>> tests.query("calibration == 'calibrated'")["p_T4"].between(0, 1).all().item()
    True
    """
    if unused := sorted(set(options) & {"enabled", "level", "candidates"}):
        raise InputError(f"`{unused[0]}` applies only to a run. Here, give `by` or `pooled`.")
    try:
        return validate_spots(_normalised_spots(data), settings_of("validate", options))[0]
    except NotApplicableError as error:
        raise InputError(f"T1-T4 cannot be run: {error}.") from error


def _own_copy(data: AnnData) -> AnnData:
    """Copy the data with dense values, so that no result shares memory with the caller's."""
    if not isinstance(data, AnnData):
        raise InputError(
            f"The data are a {type(data).__name__}, but must be an AnnData with one row an array. "
            "For a DataFrame of genes by arrays, pass `anndata.AnnData(table.T)`."
        )
    copy = data.to_memory(copy=True)
    if copy.X is not None:
        copy.X = np.asarray(copy.X.toarray() if sparse.issparse(copy.X) else copy.X, float)
    return copy


def _normalised_spots(data: AnnData) -> AnnData:
    spots = _own_copy(data)
    if spots.uns.get("kind", "arrays") != "arrays":
        return spots
    ours = "format_version" in spots.uns
    if ours and "spots" in spots.var:
        raise InputError("These replicates are pooled already. Pass those of `normalise_arrays`.")
    if spots.X is None or (ours and "normalisation" not in spots.uns):
        raise InputError(
            "These arrays are raw. Call `normalise_arrays` first, with `method='none'` if their "
            "values are normalised already."
        )
    _check_logged(spots)
    spots.uns.setdefault("scale", "log2")
    return spots


def _check_logged(data: AnnData) -> None:
    sizes = np.abs(data.X)
    if (sizes > LARGEST_LOG2).any():
        raise InputError(
            f"Values reach {np.nanmax(sizes):g}, so they are not on the log2 scale. "
            "`normalise_arrays(data, scale='linear')` takes their logarithms."
        )


def _stamped(data: AnnData) -> AnnData:
    data.uns["format_version"] = FORMAT_VERSION
    return data
