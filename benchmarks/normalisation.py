"""Each normalisation beside limma's on swirl and ccl4: time, and agreement over every spot."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from anndata import AnnData
from harness import data_folder, run_peer, seconds, show

from arrayvar.cli.study import bundled_studies
from arrayvar.config.load import complete, read_configuration
from arrayvar.config.schema import section
from arrayvar.errors import StudyWarning
from arrayvar.io.study.assembly import raw_study
from arrayvar.io.study.cache import read_array
from arrayvar.normalise.pipeline import normalised
from arrayvar.records import from_plain
from arrayvar.settings import Configuration

CASES = {
    "subtract": {"method": "none"},
    "normexp": {"method": "none", "background": "normexp"},
    "median": {"method": "median"},
    "loess": {"method": "loess"},
    "printtip": {"method": "printtip-loess"},
    "scale": {"method": "scale"},
    "quantile": {"method": "quantile"},
    "normexp_loess": {"method": "loess", "background": "normexp"},
}


def normalise(raw: AnnData, case: str) -> AnnData:
    settings = section("normalise", **{"background": "subtract", "use_flags": False, **CASES[case]})
    return normalised(raw, settings)


def compare(study: str) -> list[dict[str, object]]:
    config = from_plain(
        Configuration, complete(read_configuration(bundled_studies()[study]), Path())
    )
    raw = raw_study(Path(str(config.samples)), config.data, lambda s: read_array(s, config.data))
    rows: list[dict[str, object]] = []
    with tempfile.TemporaryDirectory() as scratch:
        limma = run_peer("normalisation.R", data_folder(), study, scratch)
        for case in CASES:
            theirs = np.fromfile(Path(scratch) / case).reshape(raw.shape)
            values = normalise(raw, case).X
            gap, ours = np.abs(values - theirs), seconds(partial(normalise, raw, case), 5)
            rows.append(
                {
                    "study": study,
                    "case": case,
                    "arrayvar_s": ours,
                    "times_faster": limma[case] / ours,
                    "largest_gap": np.nanmax(gap),
                    "gap_at_99.9%": np.nanquantile(gap, 0.999),
                    "missing_in_one": (np.isnan(values) != np.isnan(theirs)).sum(),
                }
            )
    return rows


if __name__ == "__main__":
    warnings.simplefilter("ignore", StudyWarning)
    # R's NA is a signalling NaN.
    np.seterr(invalid="ignore")
    show([*compare("swirl"), *compare("ccl4")])
