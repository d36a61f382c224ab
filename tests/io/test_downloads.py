"""Downloads, from a server of the test's own on loopback."""

import gzip
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from arrayvar.errors import InputError
from arrayvar.io import downloads
from arrayvar.io.sources import resolve

CONTENT = gzip.compress(b"!Series_title\tx\n" * 50)


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Each request takes the next of `replies`, a status and a body."""
    replies, requests = [], []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            status, body = replies.pop(0)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        for variable in ("ARRAYVAR_GEO_MIRROR", "ARRAYVAR_DATA_MIRROR"):
            monkeypatch.setenv(variable, f"http://127.0.0.1:{http.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("ARRAYVAR_CACHE", str(tmp_path / "cache"))
        monkeypatch.delenv("ARRAYVAR_DATA", raising=False)
        monkeypatch.setattr("pooch.core.time.sleep", lambda _: None)
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield replies, requests
        http.shutdown()


def test_an_accession_is_retried_and_then_cached(server, tmp_path):
    replies, requests = server
    replies += [(503, b""), (200, CONTENT[:-9]), (200, CONTENT)]
    assert resolve("gse19161", tmp_path).read_bytes() == CONTENT
    assert resolve("GSE19161", tmp_path).read_bytes() == CONTENT
    assert requests == ["/series/GSE19nnn/GSE19161/matrix/GSE19161_series_matrix.txt.gz"] * 3


def test_a_failed_download_leaves_nothing(server, tmp_path):
    server[0].extend([(404, b"")] * 3)
    with pytest.raises(InputError, match=r"Could not download .*/datasets/GDSnnn/GDS507/soft/"):
        resolve("GDS507", tmp_path)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_public_data_must_match_its_checksum(server, tmp_path, monkeypatch):
    listing = f"file\turl\tsha256\nset/a.gz\t\t{hashlib.sha256(CONTENT).hexdigest()}\n"
    (tmp_path / "public-data.tsv").write_text(listing)
    monkeypatch.setattr(downloads, "RESOURCES", tmp_path)
    server[0].extend([(200, b"other")] * 3 + [(200, CONTENT)])
    with pytest.raises(InputError, match="SHA256"):
        resolve("public:set/a.gz", tmp_path)
    assert resolve("public:set/a.gz", tmp_path).read_bytes() == CONTENT
