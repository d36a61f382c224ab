import numpy as np
import pandas as pd
import pytest
from scipy import stats

import arrayvar


def test_a_term_without_its_factors_is_said_not_to_be_the_interaction():
    rng = np.random.default_rng(1)
    values = rng.uniform(6, 14, (300, 1)) + rng.normal(0, 0.3, (300, 12))
    sheet = pd.DataFrame({"genotype": list("wwwwwwkkkkkk"), "drug": list("cccdddcccddd")})
    with pytest.warns(arrayvar.StudyWarning, match=r"not the interaction.*`genotype \* drug`"):
        genes = arrayvar.select_genes(
            values, sheet, formula="~ 0 + genotype:drug", term="genotype:drug"
        )
    anova = stats.f_oneway(*np.split(values, 4, axis=1), axis=1)
    np.testing.assert_allclose(genes["f_t"].sort_index(), anova.statistic)
