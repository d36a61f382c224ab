"""Against limma's values at random spots. benchmarks/normalisation.py compares every spot."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from arrayvar.cli.study import bundled_studies
from arrayvar.config.load import read_configuration
from arrayvar.config.plan import make_plan
from arrayvar.config.schema import section
from arrayvar.io.study.assembly import raw_study
from arrayvar.io.study.cache import read_array
from arrayvar.normalise.pipeline import normalised

LIMMA = pd.read_csv(
    Path(__file__).parents[1] / "reference/normalisation_public.tsv", sep="\t", comment="#"
)
CASES = {
    "median": ({"method": "median"}, 1e-8),
    "scale": ({"method": "median", "between": "scale"}, 1e-8),
    "quantile": ({"method": "quantile"}, 1e-8),
    "aquantile": ({"method": "median", "between": "aquantile"}, 1e-8),
    "loess": ({"method": "loess"}, 1e-8),
    "printtip": ({"method": "printtip-loess"}, 1e-8),
    "normexp": ({"method": "loess", "background": "normexp", "offset": 50}, 0.01),
}


@pytest.fixture(scope="module", params=["swirl", "ccl4"])
def study(request, real_data):
    config = make_plan(read_configuration(bundled_studies()[request.param]), Path()).config
    raw = raw_study(Path(config.samples), config.data, lambda file: read_array(file, config.data))
    return raw, LIMMA[LIMMA["study"] == request.param]


@pytest.mark.filterwarnings("ignore:.*zero or negative")
@pytest.mark.parametrize("case", CASES)
def test_agreement_with_limma(study, case):
    raw, expected = study
    choices, tolerance = CASES[case]
    settings = section("normalise", **{"background": "subtract", "use_flags": False, **choices})
    data = normalised(raw, settings)
    values = data.layers["intensity"] if case == "aquantile" else data.X
    found = values[expected["array"] - 1, expected["spot"] - 1]
    np.testing.assert_allclose(found, expected[case], rtol=0, atol=tolerance)
