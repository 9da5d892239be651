"""Downloads, against a server of our own on loopback."""

import hashlib
import os
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from sslib.datasets import _third_party, third_party_file
from sslib.errors import DataError, MissingFileError, SpecificationError

CONTENT = b"prices" * 1000


@pytest.fixture
def server(tmp_path, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.requests += 1
            self.send_response(self.server.status)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(self.server.body)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.status, server.body = 0, 200, CONTENT
        url = f"http://127.0.0.1:{server.server_port}/file"
        files = {"a.dta": _third_party.Source(url, hashlib.sha256(CONTENT).hexdigest())}
        monkeypatch.setattr(_third_party, "FILES", files)
        monkeypatch.setenv("SSLIB_DATA", str(tmp_path / "data"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_nothing_downloads_unless_asked_and_then_only_once(server, tmp_path):
    with pytest.raises(MissingFileError, match="download=True"):
        third_party_file("a.dta")
    assert server.requests == 0
    assert not (tmp_path / "data").exists()
    assert third_party_file("a.dta", download=True).read_bytes() == CONTENT
    assert third_party_file("a.dta", download=True) == third_party_file("a.dta")
    assert server.requests == 1


@pytest.mark.parametrize(
    ("status", "body"),
    [(404, CONTENT), (200, CONTENT[:99]), (200, CONTENT[::-1])],
    ids=["gone", "cut", "wrong"],
)
def test_a_bad_download_leaves_nothing(server, tmp_path, status, body):
    server.status, server.body = status, body
    with pytest.raises(MissingFileError, match=r"Could not get a\.dta"):
        third_party_file("a.dta", download=True)
    assert not list((tmp_path / "data").iterdir())


def test_a_damaged_file_is_refused_then_replaced(server):
    third_party_file("a.dta", download=True).write_bytes(b"edited")
    with pytest.raises(DataError, match="not the expected file"):
        third_party_file("a.dta")
    assert third_party_file("a.dta", download=True).read_bytes() == CONTENT


def test_the_cache_serves_when_no_folder_is_named(server, tmp_path, monkeypatch):
    monkeypatch.delenv("SSLIB_DATA")
    monkeypatch.setattr(_third_party.platformdirs, "user_cache_dir", lambda name: tmp_path / name)
    assert third_party_file("a.dta", download=True) == (tmp_path / "sslib" / "a.dta").resolve()
    with pytest.raises(SpecificationError, match="Unknown file"):
        third_party_file("../a.dta")


@pytest.mark.parametrize(("flags", "requests"), [([], 0), (["--download"], 1)])
def test_the_builds_flag(server, monkeypatch, flags, requests):
    build_book, seen = pytest.importorskip("tools.build_book"), []
    monkeypatch.setattr(build_book, "FILES", _third_party.FILES)
    monkeypatch.setattr(build_book, "build", lambda *args, **kwargs: seen.append(server.requests))
    monkeypatch.setattr(sys, "argv", ["book", *flags])
    build_book.main()
    assert seen == [requests]


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions")
def test_a_download_follows_the_umask(server):
    before = os.umask(0o027)
    try:
        assert third_party_file("a.dta", download=True).stat().st_mode & 0o777 == 0o640
    finally:
        os.umask(before)
