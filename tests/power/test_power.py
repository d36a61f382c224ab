import numpy as np
import pytest
from scipy import stats

from arrayvar.power.gain import Outcome, Rates, compare_tests, power_gain
from arrayvar.power.planning import Goal, Pilot, Planner
from arrayvar.power.theory import Growth
from arrayvar.select.gene_list import select_genes
from arrayvar.select.measurements import Measurements
from arrayvar.simulate.expression import two_groups
from arrayvar.variance.from_study import replicates_under
from arrayvar.variance.registry import fit

GENES, CHANGED = 8000, 800


def test_the_gain_is_equation_21_and_matches_what_is_seen():
    rng = np.random.default_rng(1)
    shift, ones = rng.uniform(0, 6, 40_000), np.ones(40_000)
    z = shift + rng.normal(size=shift.size)
    t = z / np.sqrt(rng.chisquare(4, shift.size) / 4)
    gain = power_gain(
        shift, ones, 4 * ones, 2 * stats.t.sf(abs(t), 4), 2 * stats.norm.sf(abs(z)), 0.01
    )
    by_z = stats.ncx2.sf(stats.chi2.isf(0.01, 1), 1, shift**2)
    by_t = stats.ncf.sf(stats.f.isf(0.01, 1, 4), 1, 4, shift**2)
    assert gain.theoretical == pytest.approx(100 * (by_z - by_t).mean(), abs=0.05)
    assert gain.empirical == pytest.approx(gain.theoretical, abs=1)


def analysed(level, sd, replicates, log2fc, rng):
    design, contrast = two_groups(replicates, replicates)
    values = level[:, None] + sd[:, None] * rng.normal(size=(GENES, 2 * replicates))
    values[:CHANGED, replicates:] += log2fc * rng.choice([-1, 1], (CHANGED, 1))
    function = fit("spline", replicates_under(design, values))
    return select_genes(Measurements(values), design, [contrast], function)[0]


@pytest.mark.parametrize("prior_df", [4, 30])
@pytest.mark.parametrize(("replicates", "fold_change"), [(3, 2), (5, 2), (8, 1.5), (15, 1.5)])
def test_planned_power_is_within_five_points_of_simulated(prior_df, replicates, fold_change):
    rng = np.random.default_rng(2)
    level = rng.uniform(5, 14, GENES)
    sd = (0.15 + 0.3 * np.exp((5 - level) / 3)) * np.sqrt(prior_df / rng.chisquare(prior_df, GENES))
    pilot = analysed(level, sd, 3, 0.0, rng).columns()
    planner = Planner(
        Pilot(**{name: pilot[name] for name in Pilot.__dataclass_fields__}),
        Goal(power=0.8, fdr=0.05, changed=CHANGED / GENES),
        rng,
    )
    size = Growth(*two_groups(3, 3)).to(replicates)
    studies = [analysed(level, sd, replicates, np.log2(fold_change), rng) for _ in range(4)]
    # The moderated plan stands for the reported list, whatever weights that learns.
    lists = {"t": [s.q("t") < 0.05 for s in studies], "moderated": [s.selected for s in studies]}
    for test, selected in lists.items():
        found = np.mean([genes[:CHANGED] for genes in selected])
        assert planner.plan(test, fold_change, size).power == pytest.approx(found, abs=0.05)


def test_a_liberal_z_is_given_its_power_at_the_cutoff_that_keeps_the_rate():
    # z's standard error is too small by a fifth. At equal real rates, that gains it nothing.
    ones, nominal = np.ones(100), np.geomspace(1e-6, 0.5, 200)
    real = 2 * stats.norm.sf(0.8 * stats.norm.isf(nominal / 2))
    outcomes = {
        "moderated": Outcome(ones / 2, ones, 1e9 * ones),
        "z": Outcome(ones / 2, 0.8 * ones, np.inf * ones),
    }
    rates = {"moderated": Rates(nominal, nominal), "z": Rates(nominal, real)}
    rows = [r for r in compare_tests(3 * ones, outcomes, rates) if r.basis == "real"]
    assert len(rows) == 8
    for row in rows:
        exact = 100 * stats.ncx2.sf(stats.chi2.isf(row.level, 1), 1, 9)
        assert row.theoretical_power == pytest.approx(exact, abs=0.1)
        if row.test == "z":
            critical = stats.norm.isf(row.level / 2) / 0.8
            assert row.cutoff == pytest.approx(2 * stats.norm.sf(critical), rel=0.01)
