"""The pipeline's steps in memory, and the examples in every public docstring."""

import doctest
import inspect
import subprocess
import sys

import anndata
import numpy as np
import pandas as pd
import pytest
from support.runs import small_study
from support.stages import run_stages

import arrayvar
from arrayvar.simulate.scanner import write_study
from arrayvar.storage.store import load_arrays, read_table

pytestmark = [
    pytest.mark.xdist_group("steps"),
    pytest.mark.filterwarnings("ignore::arrayvar.StudyWarning"),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A matrix with its sheet, and scanner files in scans/."""
    folder = tmp_path_factory.mktemp("steps")
    small_study(folder)
    (folder / "scans").mkdir()
    write_study(folder / "scans", seed=1)
    return folder


def test_the_steps_give_what_the_rules_give(folder):
    config, out = folder / "scans/config.yaml", folder / "scans/out"
    config.write_text(
        "samples: samples.tsv\nnormalise: {background: subtract}\nvariance: {methods: [spline]}\n"
        "contrasts: [{name: it, test: treated, reference: control}]\n"
    )
    run_stages(config, out, "select", "validate")

    raw = arrayvar.read_arrays(folder / "scans/samples.tsv")
    red = raw.layers["red"].copy()
    spots = arrayvar.normalise_arrays(raw, background="subtract")
    pooled = arrayvar.pool_replicates(spots)
    np.testing.assert_array_equal(raw.layers["red"], red)
    np.testing.assert_array_equal(spots.X, load_arrays(out / "data/normalised.h5ad").X)
    np.testing.assert_array_equal(pooled.X, load_arrays(out / "data/aggregated.h5ad").X)

    tests = read_table(out / "validation/tests.tsv")
    np.testing.assert_allclose(arrayvar.validate_arrays(spots)["p_T4"], tests["p_T4"], rtol=1e-9)
    genes = arrayvar.select_genes(pooled, test="treated", reference="control")
    table = read_table(out / "selection/it.tsv").set_index("feature").loc[genes.index]
    np.testing.assert_allclose(genes["p_moderated"], table["p_moderated"], rtol=1e-6)
    assert genes["selected"].tolist() == table["selected"].tolist()


def test_an_anndata_from_elsewhere_is_normalised_and_pooled():
    values = np.array([[2, 8, 4, 64], [4, 16, 8, 128], [8, 2, 32, 32]])
    var = pd.DataFrame({"feature": ["a", "a", "b", "c"]}, index=list("wxyz"))
    data = anndata.AnnData(values, var=var)
    with pytest.raises(arrayvar.InputError, match="with `scale`"):
        arrayvar.normalise_arrays(data)
    logged = arrayvar.normalise_arrays(data, scale="linear", method="none")
    pooled = arrayvar.pool_replicates(logged).to_df()
    assert pooled.to_dict("list") == {"a": [2, 3, 2], "b": [2, 3, 5], "c": [6, 7, 5]}
    assert not data.uns


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (["pool_replicates"], "are raw"),
        (["validate_arrays"], "are raw"),
        (["normalise_arrays", "normalise_arrays"], "normalised already"),
        (["normalise_arrays", "pool_replicates", "validate_arrays"], "pooled already"),
        (["normalise_arrays", "validate_arrays"], "printed more than once"),
    ],
)
def test_a_step_out_of_turn_is_refused(folder, steps, message):
    data = arrayvar.read_arrays(folder / "samples.tsv", matrix=folder / "matrix.tsv")
    for step in steps[:-1]:
        data = getattr(arrayvar, step)(data)
    with pytest.raises(arrayvar.InputError, match=message):
        getattr(arrayvar, steps[-1])(data)


def test_options_are_checked_as_in_a_configuration(folder):
    raw = arrayvar.read_arrays(matrix=folder / "matrix.tsv")
    with pytest.raises(arrayvar.InputError, match="Did you mean `method`"):
        arrayvar.normalise_arrays(raw, methd="quantile")
    with pytest.raises(arrayvar.InputError, match="must be an AnnData"):
        arrayvar.normalise_arrays(raw.to_df())


def test_all_but_a_run_works_without_fcntl_and_resource(folder):
    code = """
import sys
sys.modules.update(fcntl=None, resource=None)
import arrayvar
from arrayvar.cli.main import main
spots = arrayvar.normalise_arrays(arrayvar.read_arrays("scans/samples.tsv"), background="subtract")
pooled = arrayvar.pool_replicates(spots)
fit = arrayvar.fit_variance(pooled)
genes = arrayvar.select_genes(pooled, test="treated", reference="control", variance=fit)
print(len(arrayvar.validate_arrays(spots)), genes["selected"].any())
for words in ("--help", "run --help", "inspect matrix.tsv", "init drafted matrix.tsv"):
    main(words.split(), standalone_mode=False)
"""
    result = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    assert result.stdout.splitlines()[0].endswith(" True")
    assert (folder / "drafted/config.yaml").exists()


@pytest.fixture(scope="module")
def with_results(folder):
    arrayvar.run(folder, folder / "results")
    return folder


@pytest.mark.parametrize("name", arrayvar.__all__)
def test_each_public_name_has_an_example_that_works(with_results, monkeypatch, name):
    monkeypatch.chdir(with_results)
    public = getattr(arrayvar, name)
    assert ">>>" in public.__doc__
    if inspect.isfunction(public):
        for argument in inspect.signature(public).parameters:
            assert argument in public.__doc__.partition("Parameters\n")[2].partition("Returns\n")[0]
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for test in doctest.DocTestFinder().find(public, name, extraglobs={"arrayvar": arrayvar}):
        assert runner.run(test).failed == 0
