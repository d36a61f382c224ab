"""The results of a finished run, for use from Python."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

import pandas as pd

from arrayvar.errors import InputError
from arrayvar.names import suggestion
from arrayvar.storage.store import read_json
from arrayvar.storage.tables import read_genes

# Of the columns before the statistics, those that arrayvar fills with numbers or truth values.
_NOT_TEXT = ("control", "filtered", "spots", "block", "row", "column")


class Results:
    """A finished run. Get one from `run` or `open_results`.

    Examples
    --------
    >>> results = arrayvar.open_results("results")
    >>> results.contrasts
    ['b_vs_a']
    """

    def __init__(self, _folder: Path) -> None:
        self._folder = _folder
        self._summary = read_json(_folder / "summary.json")
        selection = _folder / "selection" / "summary.json"
        # A study that redoes a paper's simulations selects no genes.
        self._selection = read_json(selection) if selection.exists() else {"contrasts": []}
        contrasts = self._selection["contrasts"]
        self._stems = {contrast["name"]: contrast["stem"] for contrast in contrasts}

    @property
    def folder(self) -> Path:
        """The folder that holds the run's files."""
        return self._folder

    @property
    def contrasts(self) -> list[str]:
        """The names of the contrasts that were tested."""
        return list(self._stems)

    @property
    def findings(self) -> list[str]:
        """The sentences with which the report opens."""
        return list(self._summary["findings"])

    @property
    def warnings(self) -> list[str]:
        """The sentences on what affects how the results should be read."""
        return list(self._summary["warnings"])

    def genes(self, contrast: str | None = None) -> pd.DataFrame:
        """Read the gene table of one contrast.

        Parameters
        ----------
        contrast : str, optional
            One of `contrasts`. It may be left out if the run has only one.

        Returns
        -------
        pandas.DataFrame
            The columns of selection/<contrast>.tsv, indexed by feature and sorted by `rank`.
            Annotation stays text.

        Raises
        ------
        InputError
            If the run has no such contrast.

        Examples
        --------
        >>> genes = arrayvar.open_results("results").genes("b_vs_a")
        >>> genes.loc[genes["selected"], "log2fc"].size >= 20
        True
        """
        path = self._folder / "selection" / f"{self._stem(contrast)}.tsv"
        genes = read_genes(path, not_text=_NOT_TEXT).set_index("feature")
        if "selected" not in genes.loc[:, "log2fc":]:
            # Format version 1 left the list to be cut from the q-values.
            passed = genes[f"q_{self._selection['headline']}"] < self._selection["fdr"]
            genes = genes.rename(columns={"selected": "annotation_selected"})
            genes["selected"] = passed & ~genes["control"] if "control" in genes else passed
        return genes

    def _stem(self, contrast: str | None) -> str:
        if not self._stems:
            raise InputError(f"The run in {self._folder} tested no contrast.")
        if contrast is None and len(self._stems) > 1:
            raise InputError(f"Name one of the contrasts: {', '.join(self._stems)}.")
        if contrast is None:
            return str(*self._stems.values())
        if contrast in self._stems:
            return str(self._stems[contrast])
        if contrast in self._stems.values():
            return contrast
        raise InputError(f"There is no contrast `{contrast}`. {suggestion(contrast, self._stems)}")

    def __repr__(self) -> str:
        return f"<Results in {self._folder}: {', '.join(self._stems) or 'no contrast'}>"


def open_results(folder: str | PathLike[str]) -> Results:
    """Open the results of a finished run, from this release or an earlier one.

    Parameters
    ----------
    folder : str or path
        The run's `out` folder.

    Returns
    -------
    Results

    Raises
    ------
    InputError
        If the folder holds no finished run.

    Examples
    --------
    >>> arrayvar.open_results("results").genes().index.name
    'feature'
    """
    path = Path(folder).expanduser().absolute()
    if not path.is_dir():
        raise InputError(f"There is no folder at {path}.")
    if not (path / "summary.json").is_file():
        resumable = (path / "work").is_dir()
        raise InputError(
            f"The run in {path} has not finished. Run it again to resume it."
            if resumable
            else f"{path} holds no results of arrayvar: it has no summary.json."
        )
    return Results(path)
