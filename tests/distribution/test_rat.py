import numpy as np
import pytest

from arrayvar.distribution.calibration import shape_of
from arrayvar.storage.store import read_json, read_table


@pytest.mark.usefixtures("real_data")
def test_rat_study_agrees_with_section_6(study_run):
    out = study_run("rat")
    cells = read_table(out / "comparison.tsv").set_index("cell")
    assert (cells["verdict"] == "agrees").all()
    assert cells["ours"]["rank correlation"] == pytest.approx(0.22, abs=0.03)
    assert read_json(out / "distribution/summary.json")["rank_tests"]["before"]["p"] < 1e-5
    shape = shape_of(np.asarray(read_table(out / "tables/rat-quantiles.tsv")["error"]))
    assert shape.gap_to_uniform < shape.gap_to_normal
    # With five rats the least p-value is that of five like signs.
    assert read_table(out / "tables/signed-rank.tsv")["p_signed_rank"].min() == 2 / 2**5
