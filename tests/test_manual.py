"""The commands and code in the manual, run as printed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
import yaml
from support.repositories import serving
from support.runs import change_config, small_study

import arrayvar
from arrayvar.config.manual import manual
from arrayvar.locations import ROOT
from arrayvar.simulate.scanner import write_study
from arrayvar.storage.store import read_table

PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]


def blocks(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def table_rows(page, heading):
    """The cells of the table whose first column has this heading."""
    table = (ROOT / page).read_text(encoding="utf-8").split(f"\n| {heading} |")[1].split("\n\n")[0]
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]


def shell(commands, folder):
    """Run the commands, and return what they print, on one line."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"cwd": folder, "env": os.environ | {"PATH": path}, "text": True}
    done = subprocess.run(["sh", "-ec", commands], capture_output=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return " ".join((done.stdout + done.stderr).split())


def scans(folder):
    (folder / "scans").mkdir()
    write_study(folder / "all", seed=1)
    for number, file in enumerate(sorted((folder / "all").glob("*.gpr"))[:4], start=1):
        shutil.copy(file, folder / f"scans/array{number}.gpr")


def test_the_step_by_step_page(tmp_path):
    scans(tmp_path)
    for language, text in blocks("docs/new-batch.md"):
        if language == "sh":
            shell(text, tmp_path)
        elif language == "tsv":
            drafted = (tmp_path / "study/samples.tsv").read_text()
            assert drafted == re.sub("control|treated", "", text)
            (tmp_path / "study/samples.tsv").write_text(text)
        else:
            with (tmp_path / "study/config.yaml").open("a") as config:
                config.write(text)
    genes = read_table(tmp_path / "study/results/selection/treatment.tsv")
    assert (genes["q_moderated"] < 0.05).sum() > 20


def test_the_tutorial(tmp_path, real_data, monkeypatch):
    (tmp_path / "tools").symlink_to(ROOT / "tools")
    monkeypatch.chdir(tmp_path)
    files = {file.name: [file.read_bytes()] for file in (real_data / "swirl").iterdir()}
    names, spreads, printed = {}, [], ""
    with serving(files, []) as address:
        monkeypatch.setenv("ARRAYVAR_DATA_MIRROR", address)
        for language, text in blocks("docs/tutorial.md"):
            if language == "sh":
                printed = shell(text, tmp_path)
                if text.startswith("arrayvar run"):
                    arrays = anndata.read_h5ad("swirl/results/data/aggregated.h5ad")
                    spreads.append(np.nanmedian(np.abs(arrays.X), axis=1))
            elif language == "text":
                quoted = [" ".join(line.split()) for line in text.splitlines()]
                assert [line for line in quoted if line not in printed] == [], printed
            elif language == "tsv":
                drafted = Path("swirl/samples.tsv").read_text().splitlines()
                assert all(map(str.startswith, drafted, text.splitlines()))
            elif language == "yaml":
                change_config(Path("swirl/config.yaml"), **yaml.safe_load(text))
            else:
                exec(text, names)

    genes, known = names["genes"], names["known"].sort_values("log2fc")
    for name, change, passing, _ in table_rows("docs/tutorial.md", "Name"):
        assert known.loc[name, "log2fc"] == pytest.approx(float(change), abs=0.05)
        assert known.loc[name, "passing"] == int(passing)
    assert list(known.index[:4]) == ["BMP2", "Dlx3", "vent", "Vox"]
    assert spreads[0][2] / spreads[0][1] == pytest.approx(1.5, abs=0.05)
    assert (genes["name"] == "3XSSC").sum() == 193
    for name in ("BMP2", "Dlx3", "Vox"):
        levels = sorted(genes.loc[genes["name"] == name, "mean_intensity"].round())
        assert levels[0] == 7 and set(levels[1:]) <= {12, 13}


def factorial_matrix(sheet):
    """The made-up genes on which both scripts of the limma page were run."""
    rng = np.random.default_rng(1)
    drug, ko, late = (sheet == ["ko", "drug", 2]).to_numpy().T[[1, 0, 2]]
    level = rng.uniform(5, 13, (3000, 1))
    sd = (0.15 + 0.5 * np.exp((5 - level) / 2)) * np.sqrt(8 / rng.chisquare(8, (3000, 1)))
    values = level + sd * rng.normal(size=(3000, 12)) + rng.normal(0, 0.3, (3000, 1)) * late
    values[:300] += rng.normal(0, 1.5, (300, 1)) * drug
    values[150:300] += rng.normal(0, 1.5, (150, 1)) * (drug & ko)
    features = pd.Index([f"g{number}" for number in range(3000)], name="gene")
    design = np.column_stack([np.ones(12), ko, drug, late, ko & drug])
    return pd.DataFrame(values.round(4), features, sheet.index), design


def test_the_translated_limma_script(tmp_path, monkeypatch):
    """Our tables hold the least-squares estimates of the R script's own design and contrasts."""
    monkeypatch.chdir(tmp_path)
    page, names = dict(blocks("docs/limma.md")), {}
    Path("samples.tsv").write_text(page["tsv"])
    Path("config.yaml").write_text(page["yaml"])
    values, design = factorial_matrix(pd.read_csv("samples.tsv", sep="\t", index_col=0))
    values.to_csv("matrix.tsv", sep="\t")
    shell(page["sh"], tmp_path)
    exec(page["python"], names)

    coefficients = np.linalg.lstsq(design, values.T, rcond=None)[0]
    weights = dict(re.findall(r"(\w+) += c\(([\d, ]+)\)", page["r"]))
    stated = {row[0]: int(row[2]) for row in table_rows("docs/limma.md", "Contrast")}
    assert list(weights) == list(stated) == ["drug_in_wt", "drug_in_ko", "interaction"]
    for name, count in stated.items():
        genes = arrayvar.open_results("results").genes(name).loc[values.index]
        expected = np.array(weights[name].split(","), float) @ coefficients
        np.testing.assert_allclose(genes["log2fc"], expected, atol=1e-10)
        assert genes["selected"].sum() == count
    np.testing.assert_allclose(names["genes"].loc[values.index, "log2fc"], expected, atol=1e-10)


def test_the_readme_commands(tmp_path, leukaemia_run):
    """Installing is the Makefile's own first step, and the other page runs a drafted study."""
    lines = [
        line for kind, text in blocks("README.md") if kind == "sh" for line in text.splitlines()
    ]
    scans(tmp_path)
    for line in lines:
        if line.startswith("arrayvar run"):
            sheet = next(text for kind, text in blocks("docs/new-batch.md") if kind == "tsv")
            (tmp_path / "study/samples.tsv").write_text(sheet)
            line = line.partition("#")[0] + " --dry-run"
        if line.startswith("arrayvar"):
            shell(line, tmp_path)
    assert (tmp_path / "results/report.html").exists()
    counts = "selection/counts.tsv"
    assert (tmp_path / "results" / counts).read_bytes() == (leukaemia_run / counts).read_bytes()


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
@pytest.mark.filterwarnings("ignore::arrayvar.StudyWarning")
def test_python_samples(page, tmp_path, monkeypatch):
    small_study(tmp_path)
    write_study(tmp_path / "scans", seed=1)
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in blocks(page):
        if language == "python":
            exec(text, names)
    assert names["genes"]["p_moderated"].between(0, 1).all()


@pytest.mark.parametrize("study", ["leukaemia", "simulated"])
def test_every_file_and_column_is_described(study, study_run):
    run = study_run(study)
    pages = [(ROOT / f"docs/{name}.md").read_text("utf-8") for name in ("outputs", "gene-sets")]
    described = set(re.findall(r"`([^`\n]+)`", " ".join(pages)))
    patterns = [re.sub(r"<\w+>", "*", name) for name in described if "." in name]
    missing = []
    for file in run.rglob("*.*"):
        path = file.relative_to(run)
        if file.is_dir() or path.parts[0] in (".snakemake", "figures", "input", "logs", "work"):
            continue
        if not any(map(path.match, patterns)):
            missing.append(str(path))
        if file.suffix == ".tsv":
            columns = file.read_text("utf-8").partition("\n")[0].split("\t")
            missing += [(path, c) for c in columns if re.sub(r"_\d$", "_1", c) not in described]
    assert missing == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_settings_that_are_named_exist(page):
    sections = dict(re.findall(r"^## `(\w+)`\n(.*?)(?=^## )", manual(), re.MULTILINE | re.DOTALL))
    named = re.findall(r"`(\w+)\.([a-z_.]+)[`:]", page.read_text(encoding="utf-8"))
    keys = [(s, key) for s, key in named if s in sections and key not in ("py", "smk", "tsv")]
    assert [(s, key) for s, key in keys if not re.search(rf"\| `{key}[`.]", sections[s])] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#\s]+\.\w+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
