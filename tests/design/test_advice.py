"""Advice is given only on evidence, and following it helps."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from anndata import AnnData
from support.cases import run_case
from support.designs import design_findings, selection, sheet

from arrayvar.quality.assessment import assess_arrays
from arrayvar.report.run_files import RunFiles
from arrayvar.report.sections import design, quality

GROUPS, CHANGED = "aaaaaabbbbbb", 150
BATCH = np.array([1, 1, 1, 1, 1, 0, 1, 0, 0, 0, 0, 0])
B_VS_A = {"test": "b", "reference": "a"}


def study(groups=GROUPS, along=None, share=0.3, change=1.0):
    """Draw values whose first genes are higher in b. Many genes also follow the labels `along`."""
    rng = np.random.default_rng(1)
    sd = 0.3 * np.sqrt(6 / rng.chisquare(6, (2000, 1)))
    values = rng.uniform(5, 12, (2000, 1)) + sd * rng.normal(size=(2000, len(groups)))
    values[:CHANGED] += change * (np.array(list(groups)) == "b")
    if along is not None:
        codes = np.unique(list(along), return_inverse=True)[1]
        effects = rng.normal(0, 0.6, (2000, codes.max() + 1)) * (rng.random((2000, 1)) < share)
        values += effects[:, codes]
    return values


def findings(values, samples, entry=B_VS_A, **model):
    return {t: f.sentence for t, f in design_findings(values, samples, entry, **model).items()}


def advised(sentence):
    """Read the setting that a sentence gives, as a user would paste it."""
    return yaml.safe_load(re.search(r"set `model\.([^`]*)`", sentence, re.IGNORECASE)[1])


def outcome(values, samples, entry=B_VS_A, **model):
    """Give the share of the changed genes that are found, and the false share of the list."""
    selected = selection(values, samples, entry, **model).selected
    return selected[:CHANGED].mean(), selected[CHANGED:].sum() / max(selected.sum(), 1)


def test_hidden_factors_are_advised_for_a_batch_and_remove_its_false_genes():
    values, samples = study(along=BATCH), sheet(group=GROUPS)
    model = advised(findings(values, samples)["Hidden batch"])
    power, false = outcome(values, samples, **model)
    assert outcome(values, samples)[1] > 0.2
    assert false < 0.1
    assert power > outcome(values, samples.assign(batch=BATCH.astype(str)))[0] - 0.1


def test_hidden_factors_are_not_advised_where_they_would_erase_the_list():
    # Each sample has its own amount of one real response, and two are of the other group's kind.
    values, samples = study(change=0), sheet(group=GROUPS)
    response = np.random.default_rng(2).normal(0, 1.5, 600)
    values[:600] += np.outer(response, [0, 0, 0, 0, 0, 0.7, 0.3, 1, 1, 1, 1, 1])
    sentence = findings(values, samples)["Hidden batch"]
    before, after = (selection(values, samples, B_VS_A, hidden_factors=x) for x in (0, "auto"))
    assert f"from {before.selected.sum()} genes to about {after.selected.sum()}," in sentence
    assert after.selected[:600].sum() < 0.1 * before.selected[:600].sum()
    assert "model." not in sentence


def test_a_column_is_advised_with_the_whole_list_and_removes_false_genes():
    values = study(along=BATCH)
    samples = sheet(group=GROUPS, batch="xy" * 6, site=BATCH)
    model = advised(findings(values, samples)["Unused column"])
    assert model == {"factors": ["batch", "site"]}
    assert outcome(values, samples, **model)[1] < 0.1 < outcome(values, samples)[1]


@pytest.mark.parametrize(
    "model", [{"numeric": ["age"]}, {"formula": "~ group", "numeric": ["age"]}]
)
def test_a_number_is_advised_with_the_whole_list_and_removes_false_genes(model):
    rin = 5 + 3 * BATCH + np.arange(12) / 100
    values, samples = study(along=BATCH), sheet(group=GROUPS, rin=rin, age=np.arange(12) % 5)
    more = advised(findings(values, samples, **model)["Unused column"])
    assert more == {"numeric": ["age", "rin"]}
    assert outcome(values, samples, **{**model, **more})[1] < 0.1


def test_subjects_are_advised_as_pair_and_never_as_a_number():
    codes = [101, 102, 103, 104, 105, 106] * 2
    values, samples = study(along=codes, share=1), sheet(group=GROUPS, who=codes)
    values += np.outer(np.random.default_rng(2).normal(0, 0.5, 2000), np.array(codes) - 103.5)
    found = findings(values, samples)
    assert "`who` looks like subjects" in found["Unused column"]
    assert "called `pair`" in found["Unused column"]
    assert "numeric" not in str(found)
    paired = samples.assign(pair=samples["who"])
    assert outcome(values, paired)[0] > 0.8 > 2 * outcome(values, samples)[0]
    assert set(findings(values, paired)) == {"Model"}


def test_mice_that_are_numbered_in_each_group_are_not_taken_for_subjects():
    found = findings(study(), sheet(group=GROUPS, replicate="123456" * 2, strain="xxxxxxyyyyyy"))
    assert list(found) == ["Model"]
    assert "leaves out" not in found["Model"]


def test_the_wells_of_slides_are_not_taken_for_subjects():
    samples = sheet(group=GROUPS, file="xxxxxxyyyyyy", block=[1, 3, 5, 7, 9, 11] * 2)
    assert "`block`" not in str(findings(study(), samples))
    assert "`block`" in str(findings(study(), samples.drop(columns="file")))


def test_subjects_whose_arrays_are_not_clearly_alike_are_only_mentioned():
    found = findings(study("aaabbb"), sheet(group="aaabbb", who=["ann", "bo", "cy"] * 2))
    assert list(found) == ["Model"]
    assert "If `who` does name subjects, copy it to a column called `pair`." in found["Model"]


def test_a_batch_that_does_no_harm_is_only_mentioned():
    found = findings(study(), sheet(group=GROUPS, plate="123" * 4))
    assert list(found) == ["Model"]
    assert "It leaves out `plate` (like a batch)" in found["Model"]


def test_dates_are_advised_as_a_batch_of_periods():
    dates = [f"{day + 1:02}/{3 + 5 * late:02}/2004" for day, late in enumerate(BATCH)]
    dates[-1] = "20/03/2004"
    values, samples = study(along=BATCH), sheet(group=GROUPS, done=dates)
    sentence = findings(values, samples)["Unused column"]
    assert "add a `batch` column that parts the arrays before 2004-08-01" in sentence
    assert outcome(values, samples.assign(batch=BATCH.astype(str)))[1] < 0.1


@pytest.mark.parametrize(
    ("days", "words"),
    [
        ([1] * 6 + [9] * 6, "is confounded with b_vs_a"),
        ([1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4], "is confounded with b_vs_a"),
        (range(1, 13), "cut at 2004-03-07, is confounded with b_vs_a"),
        ([1] * 7 + [9] * 5, "nearly coincides with b_vs_a"),
    ],
)
def test_a_date_that_coincides_with_the_groups_is_named(days, words):
    samples = sheet(group=GROUPS, hybridised=[f"2004-03-{day:02}" for day in days])
    sentence = findings(study(), samples)["Overlap"]
    assert words in sentence
    if "nearly" in words:
        assert outcome(study(change=3), samples, **advised(sentence))[0] > 0.9
    else:
        assert "model." not in sentence


def test_many_days_that_fall_at_random_do_not_coincide_with_a_paired_contrast():
    days = np.random.default_rng(1).integers(0, 45, 120)
    dates = (np.datetime64("2004-03-01") + days).astype(str)
    samples = sheet(group="ab" * 60, pair=np.arange(120) // 2, hybridised=dates)
    assert list(findings(study("ab" * 60), samples)) == ["Model"]


def test_a_column_with_gaps_is_not_advised():
    samples = sheet(group=GROUPS, site=["", *BATCH[1:]])
    assert "cannot be adjusted for" in findings(study(along=BATCH), samples)["Unused column"]


@pytest.mark.parametrize("column", ["pair", "patient"])
def test_subjects_that_were_numbered_afresh_are_questioned(column):
    samples = sheet(disease=GROUPS, time="xy" * 6, **{column: "ppqqrr" * 2})
    entry, formula = {"term": "disease"}, f"~ disease * time + {column}"
    values = study(along="112233445566", share=1, change=4)
    assert "numbered afresh" in findings(values, samples, entry, formula=formula)["Subjects"]
    assert outcome(values, samples, entry, formula=formula)[1] > 0.3
    mended = samples.assign(pair=list("112233445566"))
    assert outcome(values, mended, entry, formula="~ disease * time")[1] < 0.1
    crossed = study(along="ppqqrr" * 2, share=1)
    assert "Subjects" not in findings(crossed, samples, entry, formula=formula)


def test_a_dye_effect_is_advised_and_finds_more_genes():
    samples = sheet(cy3="ababab", cy5="bababa")
    values = np.random.default_rng(1).normal(0, 0.2, (2000, 6))
    values[:CHANGED] += np.resize([0.7, -0.7], 6)
    values[::2] += np.random.default_rng(2).normal(0, 1, (1000, 1))
    model = advised(findings(values, samples)["Dye effect"])
    assert outcome(values, samples, **model)[0] > 0.9 > outcome(values, samples)[0] + 0.2


def test_a_dye_term_is_not_advised_where_it_costs_more_than_it_removes():
    samples, rng = sheet(cy3="abab", cy5="baba"), np.random.default_rng(1)
    values = 0.2 * np.sqrt(3 / rng.chisquare(3, (2000, 1))) * rng.normal(size=(2000, 4))
    values[:CHANGED] += [0.7, -0.7, 0.7, -0.7]
    values[1000:] += rng.normal(0, 0.2, (1000, 1))
    found = design_findings(values, samples)["Dye effect"]
    assert "Keep the model as it is" in found.sentence
    assert not found.caution
    assert outcome(values, samples, dye_effect=True)[0] < outcome(values, samples)[0]


def test_unbalanced_swaps_get_a_dye_term_although_it_shortens_the_list():
    samples, rng = sheet(cy3="aaaaaaab", cy5="bbbbbbba"), np.random.default_rng(1)
    values = rng.normal(0, 0.2, (2000, 8))
    values[:CHANGED] += [1] * 7 + [-1]
    values[1000:] += rng.normal(0, 1, (1000, 1))
    sentence = findings(values, samples)["Dye effect"]
    assert "not balanced for b_vs_a" in sentence
    assert outcome(values, samples, **advised(sentence))[1] < 0.1 < outcome(values, samples)[1]


def actions(values, samples, scale="log2"):
    """Give what the checks of quality advise, by the array's place."""
    features = pd.DataFrame({"control": False}, index=[f"g{n}" for n in range(len(values))])
    data = AnnData(values.T, samples, features, uns={"scale": scale})
    no_t4 = pd.DataFrame(columns=["array", "variance_ratio", "p_T4"])
    return {n: each for n, each in enumerate(assess_arrays(data, no_t4, 0.05).actions) if each}


@pytest.mark.parametrize(("sd", "action"), [(0.65, "weight"), (1.2, "leave_out")])
def test_weighing_or_leaving_out_a_noisy_array_finds_more_genes(sd, action):
    values, samples = study("aaaabbbb"), sheet(group="aaaabbbb")
    values[:, 0] += np.random.default_rng(2).normal(0, sd, 2000)
    assert actions(values, samples) == {0: action}
    weighted = outcome(values, samples, array_weights=True)
    power, false = weighted if action == "weight" else outcome(values[:, 1:], samples[1:])
    assert power > outcome(values, samples)[0] + 0.05
    assert false < 0.1


def test_leaving_out_a_copy_removes_false_genes():
    values, samples = study("aaabbb"), sheet(group="aaabbb")
    values[:, 1] = values[:, 0]
    ((array, action),) = actions(values, samples).items()
    kept = np.arange(6) != array
    assert action == "remove_copy"
    assert outcome(values[:, kept], samples[kept])[1] < 0.1 < outcome(values, samples)[1]


def test_correcting_the_labels_that_are_questioned_finds_the_genes():
    values, samples = study("aaaabbbb", change=2), sheet(group="aaababbb")
    assert actions(values, samples) == {3: "check_label", 4: "check_label"}
    assert outcome(values, sheet(group="aaaabbbb"))[0] > 0.9 > 5 * outcome(values, samples)[0]


def test_correcting_the_dyes_that_are_questioned_finds_the_genes():
    values = np.random.default_rng(1).normal(0, 0.3, (2000, 6))
    values[:CHANGED] += np.resize([1.5, -1.5], 6)
    wrong, right = sheet(cy3="bbabab", cy5="aababa"), sheet(cy3="ababab", cy5="bababa")
    assert actions(values, wrong, "log-ratio") == {0: "check_dyes"}
    assert outcome(values, right)[0] > outcome(values, wrong)[0] + 0.3


def test_keeping_an_array_with_gaps_finds_more_genes():
    values, samples = study("aaabbb"), sheet(group="aaabbb")
    values[::3, 0] = np.nan
    assert actions(values, samples) == {0: "keep"}
    assert outcome(values, samples)[0] > outcome(values[:, 1:], samples[1:])[0]


def case_findings(name, folder, config="config.yaml"):
    run_case(name, folder, config, until=("design", "influence"))
    found = [each for s in (design, quality) for each in s.SECTION.findings(RunFiles(folder, None))]
    return {each.topic: each.sentence for each in found}


def test_a_confounded_column_is_not_advised(tmp_path):
    found = case_findings("batch-advice-confounded", tmp_path)
    assert "`source` is confounded with case_vs_control" in found["Overlap"]
    assert "model." not in str(found)


def test_a_batch_is_not_called_a_swap(tmp_path):
    found = case_findings("batch-called-swap", tmp_path)
    assert "two clusters" in found["Hidden batch"]
    assert found["Arrays"].startswith("None of the 8 arrays")


def test_an_effect_that_varies_in_size_is_not_adjusted_away_in_silence(tmp_path):
    case = "hidden-factor-erases-effect"
    assert "Hidden batch" not in case_findings(case, tmp_path / "plain", "config-default.yaml")
    sentence = case_findings(case, tmp_path / "adjusted")["Hidden batch"]
    assert "nearly the contrast b_vs_a itself (correlation 0.96)" in sentence
    assert "takes the list of b_vs_a from about 61 genes to 0." in sentence
    assert advised(sentence) == {"hidden_factors": 0}
