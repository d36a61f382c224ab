"""The public functions that fit variances and select genes."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from arrayvar.api.arguments import plain, settings_of
from arrayvar.api.frames import Groups, Labels, controls_of, earlier_batch, model_of
from arrayvar.config.schema import section
from arrayvar.config.variance_methods import method_and_options
from arrayvar.design.contrasts import contrasts_of
from arrayvar.design.study import Study
from arrayvar.errors import InputError, NotApplicableError
from arrayvar.select import gene_list
from arrayvar.select.earlier_arrays import with_earlier
from arrayvar.select.study import measurements_of
from arrayvar.select.tables import result_columns, warn_of_standardised_rows
from arrayvar.settings import ContrastEntry
from arrayvar.variance import registry
from arrayvar.variance.from_study import replicates_of
from arrayvar.variance.function import VarianceFunction
from arrayvar.variance.saved import curve_table, load_function, save_function


class VarianceFit:
    """A fitted variance function. Get one from `fit_variance` or `load_variance`.

    Examples
    --------
    >>> import numpy as np
    >>> values = np.random.default_rng(1).normal(np.linspace(6, 14, 2000)[:, None], 0.5, (2000, 4))
    >>> fit = arrayvar.fit_variance(values)
    >>> fit
    <VarianceFit: spline, log2 against intensity>
    >>> list(fit.curve())[:2]
    ['x', 'variance']
    """

    def __init__(self, _function: VarianceFunction) -> None:
        self._function = _function

    @property
    def method(self) -> str:
        """The name of the estimator."""
        return self._function.method

    @property
    def scale(self) -> str:
        """What the variances are of: `log2`, `log-ratio` or `linear`."""
        return self._function.scale

    @property
    def covariate(self) -> str:
        """What the variance follows: `intensity`, or an annotation column."""
        return self._function.covariate

    @property
    def range(self) -> tuple[float, float]:
        """The least and greatest covariate values that the fit saw."""
        return self._function.range

    @property
    def parameters(self) -> dict[str, Any]:
        """The method's estimates, by name."""
        return dict(self._function.parameters)

    def predict(self, x: ArrayLike, *, stratum: ArrayLike | None = None) -> NDArray[Any]:
        """Compute the variance of one value at each `x`. It stays level beyond `range`."""
        return self._function.predict(x, stratum)

    def curve(self) -> pd.DataFrame:
        """Tabulate `x` and `variance`, with `lower` and `upper` for the 95% interval."""
        return curve_table(self._function)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the function as JSON, for `load_variance`."""
        save_function(self._function, Path(path))

    def __repr__(self) -> str:
        return f"<VarianceFit: {self.method}, {self.scale} against {self.covariate}>"


def fit_variance(
    data: Any,
    groups: Groups = None,
    *,
    method: str = "spline",
    scale: Literal["log2", "log-ratio"] | None = None,
    seed: int = 1,
    formula: str | None = None,
    pair: Labels = None,
    **options: Any,
) -> VarianceFit:
    """Fit the variance of one value as a function of intensity.

    Parameters
    ----------
    data : array, DataFrame or AnnData
        Normalised log2 values, NaN where missing. An array or DataFrame is (genes, arrays), and an
        AnnData is (arrays, genes).
    groups : labels, str or DataFrame, optional
        A label for each array, the name of a column of the AnnData's `obs`, or a sample sheet. A
        Series or sheet is matched to named arrays by its index. By default `obs` is the sheet if it
        has `group`, or `cy3` and `cy5`; otherwise all arrays are one group. A sheet's `batch` and
        `pair` are adjusted for.
    method : str
        The estimator, as in the configuration's `variance.methods`.
    scale : {"log2", "log-ratio"}, optional
        What the values are. The default is `log2`, unless arrayvar made the AnnData.
    seed : int
        For the methods that draw random numbers.
    formula : str, optional
        A model in the sheet's columns, such as `~ genotype * treatment`, in place of the groups.
    pair : labels or str, optional
        Each array's subject, or the column that holds it.
    **options
        The method's own options, as in the configuration.

    Returns
    -------
    VarianceFit

    Examples
    --------
    >>> import numpy as np
    >>> values = np.random.default_rng(1).normal(np.linspace(6, 14, 2000)[:, None], 0.5, (2000, 6))
    >>> fit = arrayvar.fit_variance(values, ["a", "a", "a", "b", "b", "b"])
    >>> np.sqrt(fit.predict([8, 12])).round(1)
    array([0.5, 0.5])
    """
    name, options = method_and_options(method, options)
    study = model_of(data, groups, scale, settings_of("model", {"formula": formula}), pair)
    return _fit(study, name, options, seed)


def _fit(study: Study, method: str, options: Mapping[str, Any], seed: int) -> VarianceFit:
    replicates = replicates_of(study, section("variance"), None)
    try:
        return VarianceFit(registry.fit(method, replicates, options, seed))
    except NotApplicableError as error:
        raise InputError(f"The variance method `{method}` cannot be used here: {error}.") from error


def load_variance(path: str | PathLike[str]) -> VarianceFit:
    """Open a saved variance function.

    Parameters
    ----------
    path : path
        A run's variance/<method>/fit.json, or a file from `VarianceFit.save`.

    Returns
    -------
    VarianceFit

    Examples
    --------
    >>> import numpy as np
    >>> values = np.random.default_rng(1).normal(np.linspace(6, 14, 2000)[:, None], 0.5, (2000, 4))
    >>> arrayvar.fit_variance(values).save("fit.json")
    >>> arrayvar.load_variance("fit.json").method
    'spline'
    """
    return VarianceFit(load_function(Path(path)))


def select_genes(
    data: Any,
    groups: Groups = None,
    *,
    test: str | Sequence[str] | None = None,
    reference: str | Sequence[str] | None = None,
    expression: str | None = None,
    term: str | None = None,
    among: Sequence[str] | None = None,
    within: Mapping[str, Any] | None = None,
    formula: str | None = None,
    pair: Labels = None,
    variance: VarianceFit | None = None,
    scale: Literal["log2", "log-ratio"] | None = None,
    earlier: Any = None,
    earlier_groups: Groups = None,
    controls: Iterable[bool] | None = None,
    fdr: float = 0.05,
    min_fold_change: float = 1.0,
    weighted: bool = True,
    **model: Any,
) -> pd.DataFrame:
    """Test one contrast in each gene, and select genes at a false discovery rate.

    Give one of `test`, `expression` and `term`.

    Parameters
    ----------
    data : array, DataFrame or AnnData
        Normalised log2 values, as for `fit_variance`.
    groups : labels, str or DataFrame, optional
        The arrays' groups, or a sample sheet, as for `fit_variance`.
    test : str or list of str, optional
        The group that a positive `log2fc` is higher in. Several are averaged.
    reference : str or list of str, optional
        The group that `test` is compared with. Without it, log-ratios are tested against zero.
    expression : str, optional
        Arithmetic on group labels, such as `(ko_post - ko_pre) - (wt_post - wt_pre)`.
    term : str, optional
        A term of the model. A numeric column gives its slope, and a term with several degrees of
        freedom, such as `group`, gives an F-test.
    among : list of str, optional
        The groups to limit the contrast to, as a contrast's `groups` does in the configuration.
    within : dict, optional
        A level of another column to limit the contrast to, such as `{"stage": "early"}`.
    formula : str, optional
        A model in the sheet's columns, such as `~ genotype * treatment`, in place of the groups.
    pair : labels or str, optional
        Each array's subject, or the column that holds it. The contrast is tested within subjects
        or between them, as it lies.
    variance : VarianceFit, optional
        The function behind z and the prior. By default the spline is fitted.
    scale : {"log2", "log-ratio"}, optional
        What the values are, as for `fit_variance`.
    earlier : array, DataFrame or AnnData, optional
        Other arrays of the same platform, laid out as `data` may be, which tell the prior which
        genes are noisy. Genes are matched by name if both have names, and else by position.
    earlier_groups : labels, str or DataFrame, optional
        The groups of the earlier arrays, as for `groups`.
    controls : booleans, optional
        Which rows are control spots. They are tested as a family of their own, and never selected.
    fdr : float
        The false discovery rate of `selected`.
    min_fold_change : float
        Above 1, `selected` holds the genes whose true change is shown to exceed this ratio.
    weighted : bool
        Whether `selected` follows `q_weighted`. Otherwise it follows `q_moderated`.
    **model
        Other keys of the configuration's `model`, such as `numeric` or `hidden_factors`.

    Returns
    -------
    DataFrame
        The columns of a run's gene table, indexed by feature and sorted by `rank`.

    Examples
    --------
    >>> import numpy as np
    >>> values = np.random.default_rng(1).normal(np.linspace(6, 14, 2000)[:, None], 0.2, (2000, 6))
    >>> values[:5, 3:] += 3
    >>> groups = ["a", "a", "a", "b", "b", "b"]
    >>> genes = arrayvar.select_genes(values, groups, test="b", reference="a", fdr=0.01)
    >>> sorted(genes.index[genes.selected].tolist())
    [0, 1, 2, 3, 4]
    """
    forms = sum(form is not None for form in (test, expression, term))
    if forms != 1 or (test is None and reference is not None):
        raise InputError("Give one of `test` (with its `reference`), `expression` and `term`.")
    if earlier is None and earlier_groups is not None:
        raise InputError("`earlier_groups` labels the arrays of `earlier`, which is not given.")
    criteria = {"fdr": fdr, "min_fold_change": min_fold_change, "weighted": weighted}
    settings_of("select", criteria)
    study = model_of(data, groups, scale, settings_of("model", {"formula": formula, **model}), pair)
    features = study.data.uns["features"]
    known = set(study.data.obs.filter(["group", "cy3", "cy5"]).to_numpy().ravel())
    entry = ContrastEntry(
        test=_text(test, known),
        reference=_text(reference, known),
        name="contrast",
        expression=expression,
        term=term,
        groups=_text(among, known),
        within=None if within is None else plain(within, "within"),
    )
    contrasts = contrasts_of(study.design, [entry])

    variance = variance or _fit(study, "spline", {}, seed=1)
    if variance.scale != study.data.uns["scale"]:
        raise InputError(
            f"The variance function is for {variance.scale} values, and the data are "
            f"{study.data.uns['scale']}."
        )
    values = measurements_of(study)
    if controls is not None:
        values = replace(values, controls=controls_of(controls, features))
    if earlier is not None:
        values, _ = with_earlier(values, [earlier_batch(study, earlier, earlier_groups)])
    (selection,) = gene_list.select_genes(
        values, study.design, contrasts, variance._function, min_fold_change, fdr, weighted
    )
    warn_of_standardised_rows(selection)
    index = pd.Index(np.asarray(features), name="feature")
    return pd.DataFrame(result_columns(selection, study.observations), index).sort_values("rank")


def _text(labels: Any, known: Collection[str]) -> list[str] | None:
    """List one label or several, as text. A tuple is one label if a group is called so."""
    if labels is None:
        return None
    several = pd.api.types.is_list_like(labels) and str(labels) not in known
    return list(map(str, labels)) if several else [str(labels)]
