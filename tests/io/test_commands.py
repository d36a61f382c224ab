"""init and inspect."""

import json
import tarfile

import numpy as np
import pytest
from click.testing import CliRunner
from support import formats

from arrayvar.cli.main import main
from arrayvar.config.load import read_configuration
from arrayvar.config.plan import make_plan
from arrayvar.io.sheet.sample_sheet import read_sheet
from arrayvar.stages.read import assemble
from arrayvar.storage.store import load_arrays

NAMES = [f"g{number}" for number in range(30)]
VALUES = np.random.default_rng(1).uniform(6, 14, (30, 4)).round(3)


def command(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def read_drafted(folder):
    plan = make_plan(read_configuration(folder / "config.yaml"), folder)
    assemble(folder / "samples.tsv", plan.config.data, folder / "cache", "", folder / "raw.h5ad")
    return load_arrays(folder / "raw.h5ad")


def test_inspect_gives_one_digest_for_one_content(tmp_path):
    facts = []
    for text in (
        formats.matrix(NAMES, VALUES),
        formats.gct(NAMES, VALUES),
        formats.gct(NAMES, -VALUES),
    ):
        (tmp_path / "file").write_text(text)
        facts.append(json.loads(command("inspect", tmp_path / "file", "--json").stdout))
    keys = ("format", "channels", "n_features", "n_arrays", "scale")
    assert [facts[1][key] for key in keys] == ["gct", 1, 30, 4, "log2"]
    assert facts[0]["digest"] == facts[1]["digest"] != facts[2]["digest"]


@pytest.mark.parametrize("source", ["geo", "cls", "names"])
def test_init_drafts_the_groups(tmp_path, source):
    text = (formats.series_matrix if source == "geo" else formats.gct)(NAMES, VALUES)
    if source == "names":
        text = text.replace("\t".join(formats.ARRAYS), "a_rep1\ta_rep2\tb_1\tb_2")
    (tmp_path / "data").mkdir()
    (tmp_path / "data/values").write_text(text)
    (tmp_path / "data/notes.txt").write_text("Hybridised on Monday\n")
    if source == "cls":
        (tmp_path / "data/classes").write_text("4 2 1\n# a b\n0 0 1 1\n")
    assert "Found 4 one-colour arrays" in command("init", tmp_path / "s", tmp_path / "data").stdout
    data = read_drafted(tmp_path / "s")
    assert list(data.obs["group"]) == list("aabb")
    np.testing.assert_array_equal(data.X.T, VALUES)
    assert "already exists" in command("init", tmp_path / "s", tmp_path / "data", status=1).output


def test_init_on_an_archive_leaves_the_dyes_to_fill_in(tmp_path):
    with tarfile.open(tmp_path / "raw.tar", "w") as archive:
        for number in (1, 2):
            (tmp_path / "scan").write_text(formats.genepix(NAMES, VALUES * number))
            archive.add(tmp_path / "scan", f"./scans/s{number}.gpr")
    assert "Fill in `cy3` and `cy5`" in command("init", tmp_path, tmp_path / "raw.tar").stdout
    assert "`cy3` column" in command("run", tmp_path, "--out", tmp_path / "o", status=1).output
    sheet = read_sheet(tmp_path / "samples.tsv").assign(cy3=["a", "b"], cy5=["b", "a"])
    sheet.to_csv(tmp_path / "samples.tsv", sep="\t", index_label="sample")
    np.testing.assert_array_equal(read_drafted(tmp_path).layers["red"][1], 2 * VALUES[:, 0])


def test_init_on_the_swirl_folder_needs_no_editing(real_data, tmp_path):
    command("init", tmp_path, real_data / "swirl")
    data = read_drafted(tmp_path)
    assert list(data.obs["cy5"]) == ["wild type", "swirl"] * 2
    assert data.var["control"].sum() == 768
    assert list(data.var["name"].iloc[[1608, 1610]]) == ["BMP2", "Dlx3"]
