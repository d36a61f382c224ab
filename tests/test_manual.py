"""The commands and code in the manual, run as printed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.runs import small_study

from arrayvar.locations import ROOT
from arrayvar.simulate.scanner import write_study
from arrayvar.storage.store import read_table

PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]


def blocks(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def shell(commands, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["sh", "-ec", commands], cwd=folder, env=os.environ | {"PATH": path}, check=True)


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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#\s]+\.\w+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
