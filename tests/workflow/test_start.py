"""What the command loads before its first job, which every run waits for."""

import subprocess
import sys


def test_planning_a_run_loads_none_of_the_libraries_that_only_jobs_need():
    code = "import sys, arrayvar.cli.launch; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "arrayvar.config.plan" in loaded
    assert not {"anndata", "matplotlib", "scipy.linalg", "scipy.special"} & set(loaded)
