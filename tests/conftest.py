import fcntl
import os
import socket
from pathlib import Path

import pytest
from hypothesis import settings
from support.runs import arrayvar

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def no_downloads(tmp_path_factory):
    """Send any download that a test has not served itself to a port of ours that refuses it."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        for source in ("DATA", "GEO", "BIOCONDUCTOR"):
            patch.setenv(f"ARRAYVAR_{source}_MIRROR", f"http://127.0.0.1:{closed.getsockname()[1]}")
        patch.setenv("ARRAYVAR_CACHE", str(tmp_path_factory.mktemp("downloads")))
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of public arrays. Under .ci/run its absence is a failure, elsewhere a skip."""
    folder = os.environ.get("ARRAYVAR_DATA")
    if folder and Path(folder).is_dir():
        return Path(folder)
    if os.environ.get("ARRAYVAR_REQUIRE_DATA"):
        pytest.fail("ARRAYVAR_DATA does not name the folder of public arrays")
    pytest.skip("set ARRAYVAR_DATA to run the tests on public arrays")


@pytest.fixture(scope="session")
def study_run(tmp_path_factory):
    """From a bundled study's name to its results. Workers share them, so tests must only read."""
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent

    def run(name):
        out = shared / f"study-{name}"
        with (shared / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (out / "report.html").exists():
                arrayvar("study", name, "--quick", "--out", out, "--cores", 2)
        return out

    return run


@pytest.fixture(scope="session")
def leukaemia_run(study_run):
    return study_run("leukaemia")


@pytest.fixture(scope="session")
def simulated_run(study_run):
    return study_run("simulated")
