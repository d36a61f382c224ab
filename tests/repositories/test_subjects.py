"""Subjects and batches, found by the shape of the design and by the arrays."""

import numpy as np
import pandas as pd
import pytest

from arrayvar.design.subjects import (
    batch_labels,
    has_subject_shape,
    is_confounded,
    likeness,
    residual_products,
)


def arrays(groups, subjects, correlation, seed=0, genes=2000):
    rng = np.random.default_rng(seed)
    group, subject = (pd.factorize(pd.Series(list(labels)))[0] for labels in (groups, subjects))
    effects, own, noise = rng.normal(size=(3, len(group), genes))
    return 3 * effects[group] + correlation**0.5 * own[subject] + (1 - correlation) ** 0.5 * noise


@pytest.mark.parametrize(
    ("groups", "subjects"), [("aaabbb", "123123"), ("aaaaabbbcc", "1234512315")]
)
def test_the_correlation_within_subjects_is_recovered(groups, subjects):
    found = likeness(residual_products(arrays(groups, subjects, 0.4), groups), groups, subjects)
    assert found.alike
    assert found.correlation == pytest.approx(0.4, abs=0.07)


def test_mice_numbered_in_each_group_are_seldom_alike_though_genes_are_correlated():
    groups, numbers, rng = "aaaabbbb", "12341234", np.random.default_rng(1)
    p = []
    for _ in range(400):
        values = rng.normal(size=(8, 10)) @ rng.normal(size=(10, 200)) + rng.normal(size=(8, 200))
        p.append(likeness(residual_products(values, groups), groups, numbers).p)
    assert 0.02 < np.mean(np.array(p) < 0.05) < 0.09


def test_two_pairs_are_too_few_to_test():
    assert likeness(residual_products(arrays("aabb", "1212", 0.5), "aabb"), "aabb", "1212") is None


@pytest.mark.parametrize(
    ("labels", "expected"),
    [("12341234", True), ("12341256", True), ("MMFFMMFF", False), ("12345678", False)],
)
def test_subjects_recur_across_groups(labels, expected):
    assert has_subject_shape(labels, "aaaabbbb") is expected


def test_dates_are_batches_by_the_day_whatever_their_column_is_called():
    times = [f"03/0{day}/09 10:1{n}:00" for n, day in enumerate("1122")]
    assert batch_labels("when", times) == ["03/01/09"] * 2 + ["03/02/09"] * 2


def test_a_date_of_birth_is_no_batch():
    assert batch_labels("date of birth", ["1960-01-02"] * 2 + ["1971-03-04"] * 2) is None


def test_batches_are_confounded_unless_they_connect_the_groups():
    assert is_confounded("1122", "aabb")
    assert not is_confounded("111222", "aabbcc")
