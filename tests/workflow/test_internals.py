"""A run ends well without any one of the private parts of Snakemake that it uses."""

import os
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest
from support.runs import small_study, tables
from support.stages import run_stages

from arrayvar.jobs import snakemake_internals as internals
from arrayvar.locations import PACKAGE, ROOT

# Snakemake needs these parts itself, so they are hidden from arrayvar alone.
WITHOUT = """
import re, sys
from arrayvar.jobs import snakemake_internals as internals
hidden, usual = sys.argv.pop(1), internals._part
internals._part = lambda name: None if re.search(hidden, name) else usual(name)
from arrayvar.cli.main import main
main()
"""
LOCAL = ["parse_args", "args_to_api", "execute_script", "JobScheduler", "RemoteExecutor"]
SLURM = ["run_jobs", "check_active_jobs", "query_job_status", "async_run", "get_profile_dir"]


@pytest.mark.parametrize(
    ("hidden", "profile"),
    [
        (".", "local"),
        *(pytest.param(name, "local", marks=pytest.mark.slow) for name in LOCAL),
        pytest.param(".", "slurm", marks=pytest.mark.slurm),
        *(pytest.param(n, "slurm", marks=[pytest.mark.slurm, pytest.mark.slow]) for n in SLURM),
    ],
)
def test_a_run_ends_well_without(tmp_path, hidden, profile):
    assert profile == "local" or "PRIVATE_SLURM" in os.environ
    config, out = small_study(tmp_path), tmp_path / "out"
    command = [sys.executable, "-c", WITHOUT, hidden, "run", config, "--out", out, "normalised"]
    run = subprocess.run([*command, "--profile", profile], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout == f"The results are in {out}\n"
    run_stages(config, tmp_path / "fresh", "quality")
    assert tables(out) == tables(tmp_path / "fresh")


def test_a_workflow_that_tells_nothing_of_itself(monkeypatch, tmp_path):
    bare = SimpleNamespace()
    monkeypatch.setattr(sys, "argv", ["snakemake", "--configfile", str(tmp_path / "config.yaml")])
    assert internals.workflow_folder(bare) == ROOT
    assert internals.configuration_files(bare) == [tmp_path / "config.yaml"]
    assert internals.is_main_process(bare)
    sys.argv.append("--target-jobs")
    assert not internals.is_main_process(bare)


def test_no_other_module_reaches_into_snakemake():
    public = "from snakemake_interface_logger_plugins.common import LogEvent"
    users = {
        path.name
        for path in PACKAGE.rglob("*.py")
        if re.search(
            r"(?m)^ *(from|import) snakemake(?!_logger)", path.read_text().replace(public, "")
        )
    }
    assert users == {"snakemake_internals.py"}
    rules = [ROOT / "Snakefile", *(ROOT / "workflow/rules").glob("*.smk")]
    assert not [path for path in rules if re.search(r"\bworkflow\.(?!rst)\w", path.read_text())]
