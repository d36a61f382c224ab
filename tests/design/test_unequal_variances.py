"""Error rates and power where groups, doses or the subjects' levels differ in variance."""

import numpy as np
import pytest
from scipy import stats
from support.cases import run_case
from support.designs import build, selection, selections, sheet

pytestmark = pytest.mark.filterwarnings("ignore:Samples with no partner")

GENES, PRIOR_DF = 8000, 4
NESTED = sheet(group="ab" * 3 + "cd" * 3, pair="112233445566")
INTERACTION, BETWEEN = {"expression": "d - c - b + a"}, {"expression": "(c + d - a - b) / 2"}


def noise(arrays, seed=1):
    rng = np.random.default_rng(seed)
    return np.sqrt(PRIOR_DF / rng.chisquare(PRIOR_DF, (GENES, 1))) * rng.normal(
        size=(GENES, arrays)
    )


def with_subjects(samples, sds=1, seed=1):
    subjects = np.unique(samples["pair"], return_inverse=True)[1]
    drawn = noise(len(samples) + subjects.max() + 1, seed)
    return drawn[:, : len(samples)] * sds + drawn[:, -1 - subjects]


def test_one_correlation_pools_both_levels_as_a_mixed_model_does():
    for found in selections(with_subjects(NESTED), NESTED, [INTERACTION, BETWEEN]):
        assert set(found.df_t) == {4}
        assert np.median(found.df_moderated) == pytest.approx(4 + 4 + PRIOR_DF, abs=1)
        assert stats.kstest(found.p_moderated, "uniform").statistic < 0.02


def test_levels_whose_variances_are_unrelated_lend_each_other_nothing():
    values = noise(12) + np.repeat(10 * noise(6, seed=2), 2, axis=1)
    found = selection(values, NESTED, INTERACTION)
    assert np.median(found.df_moderated) == pytest.approx(4 + PRIOR_DF, abs=0.5)


def test_noise_that_is_nearly_all_in_one_tissue_does_not_count_twice():
    values = noise(12) * np.tile([0.2, 1], 6)
    values[::9, 3] = np.nan
    for found in selections(values, NESTED, [INTERACTION, BETWEEN]):
        assert np.mean(found.p_moderated < 0.01) < 0.0135


def test_plain_pairs_keep_the_paired_test():
    samples = sheet(group="ab" * 4, pair="11223344")
    found = selection(with_subjects(samples), samples, {"term": "group"})
    assert np.median(found.df_moderated) == pytest.approx(3 + PRIOR_DF, abs=0.5)


def test_incomplete_pairs_count_the_prior_once():
    samples = sheet(group="ababab" + "abb", pair="112233456")
    found = selection(with_subjects(samples), samples, {"term": "group"})
    assert found.contrast.level == "both"
    assert np.median(found.df_moderated) == pytest.approx(2 + 4 + PRIOR_DF, abs=1.2)


@pytest.mark.parametrize(
    ("groups", "sds"),
    [
        ("a" * 10 + "bbb", [2] * 10 + [1] * 3),
        ("a" * 10 + "bbb", [1] * 10 + [2] * 3),
        ("aaabbbcccc", [1] * 6 + [3] * 4),
    ],
)
def test_a_noisier_group_widens_only_what_it_is_part_of(groups, sds):
    values, sds = noise(len(groups)) * sds, np.array(sds)
    found = selection(values, sheet(group=groups), {"test": "b", "reference": "a"})
    # Weighted least squares with the true variances, moderated by the true prior.
    members = np.array(list(groups))[:, None] == np.unique(list(groups))
    residuals = values - values @ (members / members.sum(axis=0)) @ members.T
    df = len(groups) - members.shape[1]
    variance = (np.square(residuals / sds).sum(axis=1) + PRIOR_DF) / (df + PRIOR_DF)
    unscaled = (sds**2 @ members / members.sum(axis=0) ** 2)[:2].sum()
    assert found.se_moderated == pytest.approx(np.sqrt(variance * unscaled), rel=0.1)
    assert found.se_t == pytest.approx(
        np.sqrt(np.square(residuals).sum(axis=1) / df * (1 / members.sum(axis=0))[:2].sum())
    )


def test_a_group_that_is_quiet_by_chance_narrows_nothing():
    variances = [0.5, 0.6, 0.8, 1, 1, 1, 1.3, 1.6, 2, 2.4, 0.7, 0.7, 0.8]
    found = selection(
        noise(13) * np.sqrt(variances), sheet(group="a" * 10 + "bbb"), {"term": "group"}
    )
    assert found.fit.group_variances["a"] > 1.4
    assert set(found.fit.inflation) == {1}


def test_a_noisier_dose_gives_no_false_genes(tmp_path):
    assert not run_case("noisier-top-dose", tmp_path).genes()["selected"].any()


def test_doses_have_variances_of_their_own_and_ages_do_not():
    samples = sheet(group="aaaabbbb", dose="00110011", age=[30, 41, 41, 52, 33, 47, 58, 60])
    assert build(samples, formula="~ group * dose").variance_groups[-1] == "b, dose 1"
    assert build(samples, numeric=["age"]).variance_groups == tuple("aaaabbbb")
