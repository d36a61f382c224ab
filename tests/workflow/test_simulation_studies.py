import numpy as np

from arrayvar.papers.comparison import judge
from arrayvar.papers.study import (
    SimulationStudy,
    merge_chunks,
    run_chunk,
    run_whole,
    simulation_named,
)
from arrayvar.storage.store import read_table


def test_draws_do_not_depend_on_the_chunks():
    study = SimulationStudy(
        lambda quick: {"a": 5, "b": 2}, lambda name, rng: {"x": rng.normal(size=3)}, None, 1
    )
    whole = run_whole(study, seed=4)
    parts = merge_chunks(study, True, (run_chunk(study, 4, True, n, 9) for n in range(9)[::-1]))
    assert all(np.array_equal(whole[name]["x"], parts[name]["x"]) for name in "ab")
    assert np.unique(np.vstack([whole[name]["x"] for name in "ab"])).size == 21


def test_fan2010_covers_every_cell_and_finds_the_printed_error(study_run):
    cells = read_table(study_run("fan2010") / "comparison.tsv")
    assert cells["table"].value_counts().to_dict() == {"Table 1": 12, "Table 2": 63, "Table 3": 63}
    corrected = cells[cells["cell"].str.endswith(" corrected, mse")]
    assert list(corrected["verdict"]) == ["agrees"] * 7
    assert 0.85 < (corrected["ours"] / corrected["published"]).mean() < 1.15
    assert cells["note"].str.contains("whole width").all()
    assert "better" not in set(cells["verdict"])


def test_only_an_estimator_of_ours_can_be_better():
    assert judge(1.0, 0.5, 0.1, last_digit=0.1) == "differs"
    assert judge(1.0, 0.5, 0.1, last_digit=0.1, our_estimator=True) == "better"
    assert judge(1.0, 1.4, 0.1, last_digit=0.1, our_estimator=True) == "differs"
    assert judge(1.0, 0.66, 0.1, last_digit=0.1, our_estimator=True) == "agrees"
    assert judge(1.0, 1.0, np.nan, last_digit=0.1) == "not comparable"


def test_liu2007_direct_methods_converge_cover_and_beat_the_transformation():
    study = simulation_named("liu2007")
    result = study.summarise(run_whole(study, quick=True))
    methods = result.tables["methods"].set_index("method")
    direct = methods.loc[["gml", "ubr", "gacv1", "gacv2"]]
    assert (direct["converged"] == 1).all()
    assert direct["coverage"].between(0.92, 0.98).all()
    assert methods["loss_over_gml"]["log"] > 3 * direct["loss_over_gml"].max()
    assert (len(result.comparison), len(result.figures)) == (112, 5)


def test_acgh_finds_the_smoothed_t_more_powerful(real_data, study_run):
    run = study_run("acgh")
    clones = read_table(run / "selection/tumour_vs_normal.tsv")
    assert (clones["p_z"] < 0.001).sum() > 2 * (clones["p_t"] < 0.001).sum()
    assert read_table(run / "variance/spline/curve.tsv")["stratum"].nunique() >= 23
    assert (run / "figures/paper/figure6.pdf").exists()
