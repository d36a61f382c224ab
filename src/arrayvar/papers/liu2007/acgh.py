"""The study `acgh`: variance along chromosomes, as in Figure 6, on other arrays."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

import numpy as np

from arrayvar.design.study import study_of
from arrayvar.errors import InputError
from arrayvar.papers.study import Reproduction
from arrayvar.report.figure import GREY, PALETTE, CaptionedFigure, new_figure
from arrayvar.settings import Configuration
from arrayvar.storage.store import load_arrays
from arrayvar.variance.from_study import replicates_of
from arrayvar.variance.saved import load_function

_PANELS = 3


def reproduce(run: Path, config: Configuration) -> Reproduction:
    """Draw the variance along the chromosomes, as in Figure 6."""
    paths = [run / "variance" / method / "fit.json" for method in ("spline", "lowess")]
    if config.variance.strata is None or not all(path.exists() for path in paths):
        raise InputError("`reproduce: acgh` needs `variance.strata`, with `spline` and `lowess`.")
    spline, lowess = map(load_function, paths)
    model = study_of(load_arrays(run / "data" / "aggregated.h5ad"), config.model)
    units = replicates_of(model, config.variance, None).summary()
    units = units.rows(units.variance > 0)
    strata = np.asarray(units.stratum)
    largest = Counter(name for name in strata.tolist() if name in spline.curves).most_common(
        _PANELS
    )

    figure = new_figure(7.5, 3.2)
    axes = figure.subplots(1, len(largest), sharey=True, squeeze=False)[0]
    for ax, (name, _) in zip(axes, largest, strict=True):
        own, curve = units.rows(strata == name), spline.curves[name]
        ax.plot(own.x, np.log(own.variance), ".", color=GREY, markersize=3, label="clones")
        ax.plot(curve.x, np.log(curve.variance), color=PALETTE[0], label="spline")
        if curve.lower is not None and curve.upper is not None:
            band = np.log(curve.lower), np.log(curve.upper)
            ax.fill_between(curve.x, *band, color=PALETTE[0], alpha=0.2, lw=0, label="95% band")
        smooth = np.log(lowess.predict(curve.x, name))
        ax.plot(curve.x, smooth, "-.", color=PALETTE[1], label="lowess")
        ax.set(title=f"{config.variance.strata} {name}", xlabel=spline.covariate)
        ax.locator_params("x", nbins=3)
    axes[0].set_ylabel("log variance")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)

    ratio = np.nanmedian(lowess.predict(units.x, strata) / spline.predict(units.x, strata))
    findings = [
        f"Variance was fitted in {len(spline.curves)} strata. At the median clone, lowess "
        f"through the logarithms gives {ratio:.0%} of the spline's variance."
    ]
    caption = (
        "The chromosomes with most clones. Uncorrected lowess runs through the middle of the "
        "logarithms, and so below the mean variance that the spline estimates and the tests need."
    )
    captioned = CaptionedFigure("figure6", "Variance along the genome", caption, figure)
    return Reproduction("Liu, Tong and Wang (2007), on other arrays", findings, figures=[captioned])
