"""Contrasts within subjects, between them and both, against closed forms and known truth."""

import numpy as np
import pytest
from scipy import stats
from support.designs import build, contrast_of, selection, selections, sheet

from arrayvar.design.model import Observations, group_means, subject_ratio
from arrayvar.errors import InputError, StudyWarning

pytestmark = pytest.mark.filterwarnings("ignore:Samples with no partner")

NESTED = sheet(group="ab" * 4 + "cd" * 5, pair=np.repeat(range(9), 2))
STAGE = {"expression": "(c + d) / 2 - (a + b) / 2"}


def with_subjects(samples, genes, subject_sd, seed=1):
    """Draw unchanged genes, each with its own ratio of the subjects' SD to the arrays'."""
    rng = np.random.default_rng(seed)
    subjects = np.unique(samples.pair, return_inverse=True)[1]
    effects = rng.normal(size=(genes, subjects.max() + 1))[:, subjects]
    sd = subject_sd * rng.lognormal(0, 0.5, (genes, 1))
    return rng.uniform(6, 12, (genes, 1)) + 0.2 * (sd * effects + rng.normal(size=effects.shape))


def test_between_subjects_is_a_t_test_of_their_means():
    values = with_subjects(NESTED, 50, 2)
    means = (values[:, ::2] + values[:, 1::2]) / 2
    found = selection(values, NESTED, STAGE)
    assert found.contrast.level == "between"
    assert found.p_t == pytest.approx(stats.ttest_ind(means[:, 4:], means[:, :4], axis=1).pvalue)


def test_one_tissue_between_subjects_is_a_t_test_of_that_tissue():
    values = with_subjects(NESTED, 50, 2)
    found = selection(values, NESTED, {"test": "d", "reference": "b"})
    assert found.p_t == pytest.approx(
        stats.ttest_ind(values[:, 9::2], values[:, 1:8:2], axis=1).pvalue
    )


def test_repeated_arrays_of_a_subject_do_not_count_as_replicates():
    samples = sheet(group="aaaaaabbbbbb", pair="112233445566")
    assert set(selection(with_subjects(samples, 50, 2), samples, {"term": "group"}).df_t) == {4}


def test_two_colours_against_a_reference_give_what_one_colour_does():
    values, signs = with_subjects(NESTED, 50, 2) - 9, np.resize([1, -1, -1], 18)
    samples = sheet(
        cy3=np.where(signs > 0, "ref", NESTED.group),
        cy5=np.where(signs > 0, NESTED.group, "ref"),
        pair=NESTED.pair,
    )
    entries = [
        STAGE,
        {"test": "b", "reference": "a"},
        {"test": "d", "reference": "b"},
        {"term": "group"},
    ]
    for one, two in zip(
        selections(values, NESTED, entries),
        selections(values * signs, samples, entries),
        strict=True,
    ):
        assert two.p_t == pytest.approx(one.p_t)


@pytest.mark.parametrize("subject_sd", [0.3, 3])
@pytest.mark.parametrize("lost", [[], [1, 6, 8]])
def test_every_level_keeps_its_false_positive_rate(subject_sd, lost):
    samples = NESTED.drop(NESTED.index[lost])
    entries = [
        STAGE,
        {"test": "d", "reference": "c"},
        {"test": "d", "reference": "a"},
        {"term": "group"},
    ]
    values = with_subjects(samples, 6000, subject_sd)
    for found in selections(values, samples, entries):
        for p in found.p_t, found.p_moderated:
            assert 0.035 < np.mean(p < 0.05) < 0.065
            assert np.mean(p < 0.005) < 0.009


def test_incomplete_subjects_add_what_they_know():
    samples = sheet(group="ababab" + "aaaabbbb", pair=[*"112233", *[""] * 8])
    values = with_subjects(samples, 4000, 0.7)
    values[:2000, samples.group == "b"] += 1
    both = selection(values, samples, {"term": "group"})
    pairs = selection(values[:, :6], samples[:6], {"term": "group"})
    assert both.contrast.level == "both"
    assert both.log2fc[:2000].mean() == pytest.approx(1, abs=0.01)
    assert both.log2fc[:2000].std() < 0.85 * pairs.log2fc[:2000].std()
    assert 0.03 < np.mean(both.p_moderated[2000:] < 0.05) < 0.065


def test_incomplete_subjects_are_left_out_where_subjects_differ_greatly():
    samples = sheet(group="ababab" + "aabb", pair=[*"112233", *[""] * 4])
    assert (
        selection(with_subjects(samples, 500, 10), samples, {"term": "group"}).contrast.level
        == "within"
    )


def test_samples_with_no_partner_are_counted_in_a_warning():
    samples = sheet(group="ababab", pair=["p1", "p1", "p2", "p2", "p3", "p03"])
    with pytest.warns(StudyWarning, match="no partner in the `pair` column: 2"):
        selection(with_subjects(samples, 50, 1), samples, {"term": "group"})


def test_a_lone_pair_is_compared_by_the_subjects_means():
    samples = sheet(group="abaabb", pair="112345")
    assert contrast_of(samples, {"term": "group"}).level == "between"


def test_the_ratio_of_variances_is_recovered():
    rng = np.random.default_rng(1)
    values = 2 * np.repeat(rng.normal(size=(2000, 9)), 2, axis=1) + rng.normal(size=(2000, 18))
    assert subject_ratio(values, build(NESTED)) == pytest.approx(4, rel=0.1)


def test_one_subject_a_group_is_refused_only_between_subjects():
    samples = sheet(group="ababcdcd", pair="11112222")
    assert contrast_of(samples, {"test": "b", "reference": "a"}).level == "within"
    with pytest.raises(InputError, match="too few subjects"):
        contrast_of(samples, STAGE)


def test_a_limit_that_leaves_one_array_of_each_subject_is_between_them():
    samples = sheet(group="aaaabbbb", pair="11223344", day="12121212")
    contrast = contrast_of(samples, {"term": "group", "within": {"day": 2}})
    assert (contrast.level, contrast.shares_variance) == ("between", False)
    assert contrast.model.samples.tolist() == [1, 3, 5, 7]


def test_an_f_test_gives_the_groups_means():
    values = with_subjects(NESTED, 5, 2)
    contrast = contrast_of(NESTED, {"term": "group"})
    for group, means in group_means(contrast, Observations(build(NESTED), values)).items():
        assert means == pytest.approx(values[:, NESTED.group == group].mean(axis=1))


def test_two_colour_subjects_that_would_leave_no_variance_are_not_fitted():
    samples = sheet(cy3=["ref"] * 4, cy5="abac", pair=[1, 1, 2, 2])
    with pytest.warns(StudyWarning, match="`pair` column is not used"):
        design = build(samples)
    assert design.residual_df == 1
    assert design.matrix.tolist() == build(samples.drop(columns="pair")).matrix.tolist()
