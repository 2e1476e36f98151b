import dataclasses
import hashlib
import http.server
import io
import socket
import subprocess
import tarfile
import threading
from pathlib import Path

import pytest

import wsc
from tests.conftest import write
from wsc.datasets import download
from wsc.datasets.catalogue import catalogue, select

TEXT = b" 2 2\n 1 3\n 1 1\n 2 1 2 \n"
SIZES = {"elements": 2, "sets": 2, "nonzeros": 3, "token_sha256": hashlib.sha256(b" ".join(TEXT.split())).hexdigest()}


@pytest.fixture(autouse=True)
def _tiny_catalogue(monkeypatch):
    for entry in select("4"):
        monkeypatch.setitem(catalogue(), entry.name, dataclasses.replace(entry, **SIZES))


@pytest.fixture(autouse=True)
def pip(monkeypatch):
    """Stands in for pip. It fails unless it is given an archive."""

    class Pip:
        archive, calls = None, 0

    def run(command, **_):
        Pip.calls += 1
        assert "--require-hashes" in command
        assert download.PACKAGE_SHA256 in Path(command[command.index("-r") + 1]).read_text()
        if Pip.archive:
            Path(command[-1], "pycft-1.0.0.tar.gz").write_bytes(Pip.archive)
        return subprocess.CompletedProcess(command, int(not Pip.archive), "", "ERROR: no index")

    monkeypatch.setattr(download, "pip_command", lambda _: ["pip"])
    monkeypatch.setattr(download.subprocess, "run", run)
    return Pip


@pytest.fixture
def site(monkeypatch):
    class Site(http.server.BaseHTTPRequestHandler):
        status, body, extra, requests = 200, TEXT, 0, 0

        def do_GET(self):
            Site.requests += 1
            self.send_response(self.status)
            self.send_header("Content-Length", str(len(self.body) + self.extra))
            self.end_headers()
            self.wfile.write(self.body)

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Site) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("WSC_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.delenv("WSC_OFFLINE")
        yield Site
        server.shutdown()


def cached():
    return sorted(path.name for path in Path("cache").glob("*"))


def test_a_file_is_downloaded_once(site):
    assert wsc.load("scp41").nonzeros == wsc.load("SCP41").nonzeros == 3
    assert (site.requests, cached()) == (1, ["scp41.txt"])


def test_wsc_data_comes_first_and_white_space_does_not_matter(site, monkeypatch):
    monkeypatch.setenv("WSC_DATA", str(write("data/scp41.txt", TEXT.replace(b"\n", b"\t\r\n\r\n")).parent))
    assert wsc.load("scp41").name == "scp41"
    assert (site.requests, cached()) == (0, [])


def test_a_damaged_copy_is_pointed_out_and_replaced(site, caplog):
    write("cache/scp41.txt", TEXT[:9])
    assert wsc.load("scp41").nonzeros == 3
    assert "cut short" in caplog.text
    assert Path("cache/scp41.txt").read_bytes() == TEXT


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"status": 404}, "404"),
        ({"status": 503}, "503"),
        ({"body": b"<html><body>Please log in</body></html>"}, "HTML page"),
        ({"body": TEXT[:12]}, "cut short"),
        ({"extra": 100}, "cut short"),
        ({"body": TEXT.replace(b"3", b"4")}, "does not have the hash"),
    ],
)
def test_a_bad_site_is_given_up_on_and_nothing_enters_the_cache(site, pip, fault, message):
    for name, value in fault.items():
        setattr(site, name, value)
    with pytest.raises(wsc.DataError, match=message + r"[\s\S]*set WSC_DATA"):
        download.fetch(select("4"))
    assert (site.requests, pip.calls, cached()) == (3, 1, [])


def test_a_dead_site_is_tried_once_and_then_pip(site, pip, monkeypatch, caplog):
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w:gz") as tar:
        for entry in select("4"):
            member = tarfile.TarInfo(f"pycft-1.0.0/instances/scp/{entry.file}")
            member.size = len(TEXT)
            tar.addfile(member, io.BytesIO(TEXT))
    pip.archive = archive.getvalue()
    monkeypatch.setattr(download, "PACKAGE_SHA256", hashlib.sha256(pip.archive).hexdigest())
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        monkeypatch.setenv("WSC_MIRROR", f"http://127.0.0.1:{unheard.getsockname()[1]}")
        download.fetch(select("4")[:8])
        assert caplog.text.count("does not answer") == 1
        download.fetch(select("4"))
    assert (pip.calls, len(cached())) == (1, 11)


def test_offline_means_no_download_of_any_kind(site, pip, monkeypatch):
    monkeypatch.setenv("WSC_OFFLINE", "1")
    with pytest.raises(wsc.DataError, match="WSC_OFFLINE"):
        wsc.load("scp41")
    assert (site.requests, pip.calls) == (0, 0)
