import numpy as np
import pytest

from arrayvar.papers.davidian1989 import asymptotics
from arrayvar.papers.davidian1989.simulation import STUDY
from arrayvar.papers.study import run_whole
from arrayvar.simulate.variance_models import Contaminated
from arrayvar.variance.unequal import spreads
from arrayvar.variance.unequal.spreads import Estimator


@pytest.mark.parametrize("count", [2, 3, 10])
def test_integrals_match_the_normal_closed_forms(count):
    for power in (0, 1, 2):
        found = asymptotics.sd_variance(Contaminated(), power, count)
        assert found == pytest.approx(spreads.relative_variance(power, count))
    found = asymptotics.gini_variance(Contaminated(), count)
    assert found == pytest.approx(spreads.subset_variance(1.0, 2, count))


def test_integrals_match_simulated_contamination():
    errors = Contaminated(0.1, 3)
    values = errors.draw((400_000, 5), np.random.default_rng(1))
    sd, gini = values.std(axis=1, ddof=1), np.sort(values, axis=1) @ np.arange(-2, 3)
    simulated = [np.log(sd).var(), sd.var() / sd.mean() ** 2, np.var(sd**2) / 4]
    exact = [asymptotics.sd_variance(errors, power, 5) for power in (0, 1, 2)]
    assert exact == pytest.approx(simulated, rel=0.015)
    exact = asymptotics.gini_variance(errors, 5)
    assert exact == pytest.approx(gini.var() / gini.mean() ** 2, rel=0.01)


def test_tables_1_and_2_lie_within_the_stated_error():
    cells = asymptotics.table_1() + asymptotics.table_2()
    assert len(cells) == 85
    assert [c.ours for c in cells] == pytest.approx([c.published for c in cells], rel=0.045)
    assert all(cell.verdict == "agrees" or "last digit" in cell.note for cell in cells)


def test_result_1_is_the_slope_of_the_neglected_bias():
    means, counts = np.geomspace(2, 30, 10), np.repeat([2, 4], 5)
    slope = np.polyfit(np.log(means), spreads.expected(0, counts), 1)[0]
    bias = asymptotics.log_linear_bias(Estimator(0.0, "none"), means, counts, Contaminated())
    assert bias == pytest.approx(slope)


def test_quick_study_fills_every_cell():
    cells = STUDY.summarise(run_whole(STUDY)).comparison
    assert len({(cell.table, cell.cell) for cell in cells}) == len(cells) == 85 + 5 + 108
    assert np.isfinite([(cell.ours, cell.mc_se) for cell in cells]).all()
    on_stand_in = [cell for cell in cells if cell.table not in ("Table 1", "Table 2")]
    assert {cell.verdict for cell in on_stand_in} == {"not comparable"}


@pytest.mark.slow
def test_table_3_shows_the_printed_pattern():
    cells = STUDY.summarise(run_whole(STUDY, quick=False)).comparison
    biases = {cell.cell: cell.ours for cell in cells if cell.table == "Table 3, bias"}
    assert all(20 < bias < 40 for name, bias in biases.items() if name.startswith("LL_nc"))
    assert all(abs(bias) < 10 for name, bias in biases.items() if "_nc" not in name)
