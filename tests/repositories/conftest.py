from types import SimpleNamespace

import pytest
from support.repositories import serving


@pytest.fixture(scope="package")
def loopback():
    server = SimpleNamespace(replies={}, requests=[])
    with serving(server.replies, server.requests) as server.address:
        yield server


@pytest.fixture(autouse=True)
def server(loopback, tmp_path, monkeypatch):
    """Send every download of these tests to a server of their own."""
    loopback.replies.clear()
    loopback.requests.clear()
    for source in ("GEO", "DATA", "BIOCONDUCTOR"):
        monkeypatch.setenv(f"ARRAYVAR_{source}_MIRROR", loopback.address)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("ARRAYVAR_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("pooch.core.time.sleep", lambda _: None)
    return loopback
