"""Each check on simulated arrays: it finds the fault that was put in, and seldom any other."""

import numpy as np
import pandas as pd
import pytest

from arrayvar.quality import outliers as checks
from arrayvar.quality.outliers import Fault
from arrayvar.quality.similarity import similarity_of, spot_medians
from arrayvar.quality.spatial import Slide


def one_colour(labels, seed=1, genes=1000, effect=0.5, noise=0.3):
    rng = np.random.default_rng(seed)
    names, group = np.unique(list(labels), return_inverse=True)
    means = rng.uniform(6, 14, genes) + rng.normal(0, effect, (names.size, genes))
    return means[group] + rng.normal(size=(group.size, genes)) * np.reshape(noise, (-1, 1))


def flagged(values, labels):
    distances = similarity_of(values).distances
    outliers = checks.outliers(checks.nearest_distances(distances), list(labels))
    return set(outliers), checks.mislabelled(distances, list(labels))


def test_similarity_uses_the_spots_that_each_pair_shares():
    values = one_colour("aabb")
    values[np.random.default_rng(2).random(values.shape) < 0.2] = np.nan
    values[:, 0] = np.nan
    found, frame = similarity_of(values), pd.DataFrame(values.T)
    np.testing.assert_allclose(found.correlations, frame.corr())
    assert found.distances[0, 3] == pytest.approx(np.sqrt(((frame[0] - frame[3]) ** 2).mean()))
    np.testing.assert_allclose(spot_medians(values), frame.median(axis=1))


def test_components_are_those_of_the_singular_value_decomposition():
    values = one_colour("aabbcc")
    left, sizes, _ = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)
    found = similarity_of(values)
    np.testing.assert_allclose(abs(found.components), abs(left * sizes)[:, :5] / np.sqrt(1000))
    np.testing.assert_allclose(found.explained, (sizes**2 / np.sum(sizes**2))[:5])


@pytest.mark.parametrize("labels", ["aabb", "aaabbb", "aaabbbc", "a" * 20 + "b" * 10])
@pytest.mark.parametrize("effect", [0, 0.5])
def test_good_studies_raise_few_alarms_though_arrays_differ_in_noise(labels, effect):
    alarms = 0
    for seed in range(60):
        noise = 0.3 * np.random.default_rng(seed).lognormal(0, 0.15, len(labels))
        alarms += any(flagged(one_colour(labels, seed, 500, effect, noise), labels))
    assert alarms <= 3


def test_a_noisy_array_is_an_outlier_and_not_a_swap():
    values = one_colour("aaabbb", noise=[0.3, 0.75, 0.3, 0.3, 0.3, 0.3])
    assert flagged(values, "aaabbb") == ({1}, {})


@pytest.mark.parametrize(
    ("labels", "noise"),
    [
        ("aabb", [1.2, 0.3, 0.3, 0.3]),
        ("aaabbb", [1.2] + [0.3] * 5),
        ("a" * 12 + "bbb", [0.2] * 12 + [0.8] * 3),
    ],
)
def test_noise_does_not_make_replicates_look_mislabelled(labels, noise):
    assert flagged(one_colour(labels, effect=0.1, noise=noise), labels)[1] == {}


def test_swapped_labels_are_hinted_and_are_not_outliers():
    outliers, hints = flagged(one_colour("aaabbb"), "aababb")
    assert not outliers
    assert hints == {2: Fault("label", resembles="a"), 3: Fault("label", resembles="b")}


@pytest.mark.parametrize(
    ("labelled", "real", "effect", "dye", "expected"),
    [
        ([1, 1, 1, -1, -1, -1], [1, -1, 1, -1, -1, -1], 0.5, 0.2, {1}),
        ([1, 1, 1], [1, 1, -1], 0.5, 0.0, {2}),
        # A dye effect with no real change makes true dye swaps look alike.
        ([1, 1, -1, -1], [1, 1, -1, -1], 0.0, 0.5, set()),
    ],
)
def test_swapped_dyes(labelled, real, effect, dye, expected):
    rng = np.random.default_rng(3)
    values = np.outer(real, rng.normal(0, effect, 1000)) + rng.normal(0, dye, 1000)
    values += rng.normal(0, 0.3, values.shape)
    cy3, cy5 = (np.where(np.array(labelled) * sign > 0, "a", "b") for sign in (1, -1))
    assert set(checks.dye_swapped(similarity_of(values).correlations, cy3, cy5)) == expected


def test_drift_measures_a_gradient_and_ignores_noise():
    block, row, column = np.indices((16, 20, 20)).reshape(3, -1) + 1
    slide = Slide.of(block, row, column)
    values = np.random.default_rng(4).normal(0, 0.5, (6, block.size))
    values[2] += 0.3 * (slide.column - slide.column.mean()) / slide.column.std()
    drift = np.array([slide.drift(array) for array in values])
    assert drift[2] == pytest.approx(0.3, abs=0.03)
    assert np.delete(drift, 2).max() < 0.04
    assert set(checks.drifting(drift)) == {2}


def test_copies_and_gaps():
    distances = similarity_of(one_colour("aabb")[[0, 1, 2, 0]]).distances
    assert checks.duplicated(distances, "wxyz") == {3: Fault("copy", resembles="w")}
    assert set(checks.incomplete(np.array([0.02, 0.05, 0.3, 0.01]))) == {2}


def test_a_small_patch_is_a_blemish_unless_all_arrays_have_it():
    slide = Slide.of(*np.indices((1, 200, 100)).reshape(3, -1))
    values = 0.3 * np.random.default_rng(5).standard_t(3, (8, slide.row.size))
    patch = (slide.row < 30) & (slide.column < 20)

    def flagged():
        return set(checks.blemished(np.array([slide.blemish(array) for array in values])))

    assert flagged() == set()
    values[5, patch] -= 0.7
    assert flagged() == {5}
    values[:5, patch] -= 0.7
    assert flagged() == set()


def test_a_group_that_is_more_variable_has_no_outliers_but_its_own():
    labels, noise = "a" * 8 + "bbbb", [0.3] * 8 + [0.6] * 4
    assert flagged(one_colour(labels, noise=noise), labels)[0] == set()
    assert flagged(one_colour(labels, noise=[*noise[:-1], 1.8]), labels)[0] == {11}


def test_no_swap_is_hinted_between_groups_that_do_not_differ():
    assert flagged(one_colour("xxxyxyxy"), "aaaabbbb")[1] == {}
    assert flagged(one_colour("xxxxyyyy"), "aaaaabbb")[1] == {4: Fault("label", resembles="b")}
