"""Expressions, formulas and limits: what they mean, and what is refused."""

import numpy as np
import pytest
from scipy import stats
from support.designs import build, contrast_of, selection, sheet

from arrayvar.design.contrast_parser import weights_in
from arrayvar.design.contrasts import contrasts_of
from arrayvar.errors import InputError, StudyWarning
from arrayvar.settings import ContrastEntry

FACTORS = sheet(
    genotype=["ko"] * 4 + ["wt"] * 4, treatment=["post", "post", "pre", "pre"] * 2, dose="01240124"
)
VALUES = np.random.default_rng(1).normal(8, 1, (20, 12))


@pytest.mark.parametrize(
    ("expression", "weights"),
    [
        ("a - (b + 10h)/2", {"a": 1, "b": -0.5, "10h": -0.5}),
        ("'IL-2 high' - `a` * 0.5 - 0.5*b", {"IL-2 high": 1, "a": -0.5, "b": -0.5}),
        ("(1 + 2) / 2 - a", {"1": 0.5, "2": 0.5, "a": -1}),
        ("-(a - 对照)", {"a": -1, "对照": 1}),
    ],
)
def test_expressions(expression, weights):
    assert weights_in(expression, ["a", "b", "10h", "IL-2 high", "1", "2", "对照"]) == weights


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("a * b", "cannot be read"),
        ("a / 0 - b", "cannot be read"),
        ("(a - b", "cannot be read"),
        ("a(b)", "cannot be read"),
        ("a - b - 1", "adds a number"),
        ("a + b", "add up to 2"),
        ("a - a", "always zero"),
        ("x-1 - a", "in quotes: 'x-1'"),
        ("print('a')", "names 'print'"),
    ],
)
def test_bad_expressions(expression, message):
    with pytest.raises(InputError, match=message):
        contrast_of(sheet(group=["a", "b", "x-1"] * 2), {"expression": expression})


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("~ print(dose)", "`print` is not allowed"),
        ("~ np.log(dose)", "`np.log` is not allowed"),
        ("~ I(dose.T)", "`dose.T`, which is not a column"),
        ("~ {[x for x in dose]}", "not a column, a number or arithmetic"),
        ("~ ns(dose, df=len(dose))", "not a number"),
        ("~ C(dose, contr.sum)", "one column"),
        ("~ genotipe", "Did you mean `genotype`"),
        ("y ~ genotype", "nothing before"),
        ("~ genotype + (1|pair)", "`pair` column"),
        ("~ genotype +", "cannot be read"),
        ("~ (genotype", "cannot be read"),
        ("~ log(dose)", "not finite for sample s0"),
        ("~ log(genotype)", "has 'ko'"),
        ("~ ns(dose, df=4)", "4 distinct values"),
        ("~ bs(dose, df=2)", "cannot be made"),
        ("~ ns(dose)", "needs its `df`"),
        ("~ 0", "no effect"),
    ],
)
def test_bad_formulas(formula, message):
    with pytest.raises(InputError, match=message):
        build(FACTORS, formula=formula)


def test_a_slip_in_a_column_of_numbers_does_not_make_it_a_factor():
    with pytest.raises(InputError, match="s3 has '3,5'"):
        build(sheet(dose=["0", "1", "2", "3,5", "4", "4"]), formula="~ dose")


def test_headings_with_spaces_and_dots():
    samples = sheet(**{"cell type": "aabbaabb", "time.h": "01240124"})
    model = {"formula": "~ `cell type` * log2(time.h + 1)"}
    meaning = contrast_of(samples, {"term": "cell type"}, **model).meaning
    assert meaning == "b against a, averaged over time.h"
    assert contrast_of(samples, {"term": "`cell type`:time.h"}, **model).kind == "slope"


def test_a_formula_suggests_each_term_but_batch():
    design = build(FACTORS.assign(batch=list("12" * 4)), formula="~ genotype * treatment + batch")
    contrasts = contrasts_of(design, "auto")
    assert [c.stem for c in contrasts] == ["genotype", "treatment", "genotype_by_treatment"]
    assert [c.meaning for c in contrasts] == [
        "ko against wt, averaged over treatment",
        "post against pre, averaged over genotype",
        "the interaction genotype:treatment: post minus pre in ko, less the same in wt",
    ]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"term": "dose"}, 'formula: "~ dose"'),
        ({"term": "genotype", "test": "ko"}, "exactly one"),
        ({"term": "genotype", "within": {"treatment": "pots"}}, "Did you mean `post`"),
        ({"term": "genotype", "within": {"genotype": "ko"}}, "only one `genotype`"),
        ({"test": "ko_pre", "reference": "wt_pre", "within": {"genotype": "ko"}}, "leaves out"),
    ],
)
def test_bad_terms_and_limits(entry, message):
    with pytest.raises(InputError, match=message):
        contrast_of(FACTORS, entry, formula="~ genotype * treatment")


def test_a_limit_to_a_column_outside_the_model_fits_those_samples():
    samples = sheet(group="aaabbb" * 2, sex="ffffffmmmmmm")
    found = selection(VALUES, samples, {"test": "b", "reference": "a", "within": {"sex": "m"}})
    assert found.contrast.name == "b_vs_a_in_m"
    assert found.p_t == pytest.approx(stats.ttest_ind(VALUES[:, 9:], VALUES[:, 6:9], axis=1).pvalue)


def test_a_limit_to_groups():
    samples = sheet(group="aaabbbcccddd")
    parts = np.split(VALUES, 4, axis=1)
    alone = selection(VALUES, samples, {"test": "b", "reference": "a", "groups": ["a", "b"]})
    assert alone.p_t == pytest.approx(stats.ttest_ind(*parts[:2], axis=1).pvalue)
    among = selection(VALUES, samples, {"term": "group", "groups": ["a", "b", "c"]})
    between = 3 * np.var([part.mean(axis=1) for part in parts[:3]], axis=0, ddof=1)
    pooled = np.mean([part.var(axis=1, ddof=1) for part in parts], axis=0)
    assert among.p_t == pytest.approx(stats.f.sf(between / pooled, 2, 8))


def test_only_the_contrast_that_is_confounded_is_refused():
    samples = sheet(group="aabbccdd", batch="11112222")
    found = selection(VALUES[:, :8], samples, {"expression": "(d - c) - (b - a)"})
    assert found.log2fc == pytest.approx(VALUES[:, :8] @ np.repeat([0.5, -0.5, -0.5, 0.5], 2))
    with pytest.raises(InputError, match=r"batch is confounded with group.*no analysis can"):
        contrast_of(samples, {"test": "c", "reference": "a"})
    with pytest.warns(StudyWarning, match="left out"):
        assert [c.name for c in contrasts_of(build(samples), "auto")] == ["b_vs_a", "d_vs_c"]
    with pytest.warns(StudyWarning, match="2 of its 3"):
        assert len(contrast_of(samples, {"term": "group"}).rows) == 2


def test_an_optional_contrast_gives_way_to_the_others_or_to_auto():
    design, stale = build(sheet(group="aabbcc")), ContrastEntry("x", "a", optional=True)
    with pytest.warns(StudyWarning, match="optional contrast was left out"):
        kept, auto = (contrasts_of(design, e) for e in ([stale, ContrastEntry("c", "a")], [stale]))
    assert ([c.name for c in kept], len(auto)) == (["c_vs_a"], 3)
    assert contrasts_of(design, []) == []


def test_a_main_effect_over_an_empty_cell_is_refused():
    with pytest.raises(InputError, match="no sample has"):
        contrast_of(FACTORS[2:], {"term": "genotype"}, formula="~ genotype * treatment")
