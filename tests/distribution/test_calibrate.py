import numpy as np
import pytest
from scipy import stats

from arrayvar.design.model import Design
from arrayvar.distribution.calibration import calibrate_t, midpoints
from arrayvar.distribution.estimate import Search, location_model, location_scale_model
from arrayvar.simulate.variance_models import ERRORS, location_scale


def design_of(cells, signs=1.0):
    cells = np.array(cells)
    signs = np.broadcast_to(signs, cells.shape)
    matrix = np.eye(cells.max() + 1)[cells] * signs[:, None]
    return Design(matrix, (), {}, cells, signs, log_ratios=True, two_colour=True)


@pytest.mark.parametrize("log_scale_sd", [0, 0.5])
def test_estimated_errors_bring_a_test_on_exponential_errors_to_its_level(log_scale_sd):
    rng = np.random.default_rng(1)
    study = [location_scale("exponential", 8000, 5, rng, log_scale_sd=log_scale_sd)]
    if log_scale_sd:
        errors = location_scale_model(study, Search(), rng).errors
    else:
        errors = location_model(study, "paired-differences", Search(), rng).errors
    null = location_scale("exponential", 100_000, 5, rng, mean_sd=0)
    plain = stats.ttest_1samp(null, 0, axis=1)
    design = design_of([0] * 5, [1, -1, 1, -1, 1])
    p = calibrate_t(errors, design, np.ones(1), plain.statistic, np.isfinite(null), rng).p
    assert np.mean(plain.pvalue < 0.05) > 0.11
    assert 0.04 < np.mean(p < 0.05) < 0.06
    assert np.mean((p < 0.05) & (plain.statistic > 0)) == pytest.approx(0.025, abs=0.007)


def test_normal_errors_give_students_p_values_for_every_pattern_of_missing_values():
    rng = np.random.default_rng(2)
    present = rng.random((3000, 16)) > 0.35
    present[:, [0, 1, 8]] = True
    patterns = np.column_stack([present[:, :8].sum(axis=1), present[:, 8:].sum(axis=1)])
    assert len(np.unique(patterns, axis=0)) > 32
    t, design = 2 * rng.normal(size=3000), design_of([0] * 8 + [1] * 8)
    normal = ERRORS["normal"](midpoints(100))
    found = calibrate_t(normal, design, np.array([-1.0, 1]), t, present, rng)
    exact = 2 * stats.t.sf(np.abs(t), present.sum(axis=1) - 2)
    assert (
        np.abs(found.p - exact) < 4.5 * np.sqrt(exact * found.resolution) + found.resolution
    ).all()


def test_p_values_stop_at_the_stated_resolution_and_skip_untested_genes():
    present = np.ones((3, 6), bool)
    # A group that the contrast does not involve may be wholly missing.
    present[1, 4:] = False
    found = calibrate_t(
        ERRORS["uniform"](midpoints(20)),
        design_of([0, 0, 1, 1, 2, 2]),
        np.array([1.0, -1, 0]),
        np.array([1e9, 0, np.nan]),
        present,
        np.random.default_rng(3),
    )
    assert found.p == pytest.approx([found.resolution[0], 1, np.nan], rel=0.01, nan_ok=True)
    assert f"{found.resolution[0]:.1e}" in found.description
