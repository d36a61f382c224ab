"""The sizes of larger studies, beside the same studies built in full."""

import numpy as np
import pytest
from support.designs import build, contrast_of, sheet

from arrayvar.power.theory import Growth

B_VS_A = {"test": "b", "reference": "a"}


def nested(n):
    return sheet(group="ab" * n + "cd" * n, pair=np.repeat(range(2 * n), 2))


STUDIES = {
    "groups": (lambda n: sheet(group="abc" * n), B_VS_A, {}),
    "pairs": (lambda n: sheet(group="ab" * n, pair=np.repeat(range(n), 2)), B_VS_A, {}),
    "within": (nested, B_VS_A, {}),
    "between": (nested, {"expression": "a + b - c - d"}, {}),
    "one tissue": (nested, {"test": "c", "reference": "a"}, {}),
    "repeats": (lambda n: sheet(group="aabb" * n, pair=np.repeat(range(2 * n), 2)), B_VS_A, {}),
    "slope": (lambda n: sheet(group="abc" * n, x="013" * n), {"term": "x"}, {"formula": "~ x"}),
    "swaps": (
        lambda n: sheet(cy3="ab" * (n // 2), cy5="ba" * (n // 2)),
        B_VS_A,
        {"dye_effect": True},
    ),
}


def variance_and_df(samples, entry, model):
    contrast = contrast_of(samples, entry, **model)
    design = contrast.model.design if contrast.model else build(samples, **model)
    inverse = np.linalg.inv(design.matrix.T @ design.matrix)
    return contrast.weights @ inverse @ contrast.weights, design.residual_df


@pytest.mark.parametrize("name", STUDIES)
def test_a_grown_study_is_the_study_of_that_size(name):
    study, entry, model = STUDIES[name]
    size = Growth(build(study(4), **model), contrast_of(study(4), entry, **model)).to(10)
    (now, _), (then, df) = (variance_and_df(study(n), entry, model) for n in (4, 10))
    assert (size.arrays, size.df) == (len(study(10)), df)
    assert size.variance == pytest.approx(then / now)


def test_unequal_groups_grow_to_equal_ones():
    samples = sheet(group="aabbbbbb")
    size = Growth(build(samples), contrast_of(samples, B_VS_A)).to(5)
    assert (size.variance, size.df) == pytest.approx(((2 / 5) / (1 / 2 + 1 / 6), 8))
