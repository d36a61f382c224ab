import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of public arrays. Under .ci/run its absence is a failure, elsewhere a skip."""
    folder = os.environ.get("ARRAYVAR_DATA")
    if folder and Path(folder).is_dir():
        return Path(folder)
    if os.environ.get("ARRAYVAR_REQUIRE_DATA"):
        pytest.fail("ARRAYVAR_DATA does not name the folder of public arrays")
    pytest.skip("set ARRAYVAR_DATA to run the tests on public arrays")
