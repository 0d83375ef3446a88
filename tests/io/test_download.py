"""Finding and downloading tables, against a server of our own on the loopback address."""

import hashlib
import re
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from fwlib import cli
from fwlib._io import download
from fwlib.errors import DamagedTableError, TableUnavailableError

NAME, OTHER = "wood/diets.csv", "wood/prey.csv"
CONTENT = b"an,invented,table\n" * 1000
HALF = CONTENT[: len(CONTENT) // 2]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        fault = self.server.fault
        if fault == "silent":
            self.server.closing.wait(30)
            return
        self.send_response(404 if fault == "missing" else 200)
        if fault != "cut, with no length":
            self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        if fault in ("cut", "cut, with no length", "stalled"):
            self.wfile.write(HALF)
            self.server.closing.wait(30 if fault == "stalled" else 0)
        else:
            self.wfile.write(CONTENT.upper() if fault == "altered" else CONTENT)

    def log_message(self, *_):
        pass


def serve_from(port, monkeypatch):
    checksum = hashlib.sha256(CONTENT).hexdigest()
    entries = {name: (checksum, f"http://127.0.0.1:{port}/{name}") for name in (NAME, OTHER)}
    monkeypatch.setattr(download, "registry", lambda: entries)


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache"


@pytest.fixture
def server(cache, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.fault, server.closing = [], None, threading.Event()
        serve_from(server.server_port, monkeypatch)
        monkeypatch.setattr(download, "_unreachable_since", {})
        monkeypatch.delenv("FWLIB_OFFLINE")
        monkeypatch.delenv("FWLIB_DATA", raising=False)
        monkeypatch.setenv("FWLIB_CACHE", str(cache))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


def put(folder, content):
    (folder / NAME).parent.mkdir(parents=True)
    (folder / NAME).write_bytes(content)
    return folder / NAME


def files(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def test_a_table_is_downloaded_once_and_then_works_offline(server, cache, monkeypatch):
    assert download.table_path(NAME).read_bytes() == CONTENT
    assert download.table_path(NAME) == cache / NAME
    monkeypatch.setenv("FWLIB_OFFLINE", "1")
    assert [download.table_path(NAME)] == files(cache)
    assert server.requests == [f"/{NAME}"]


@pytest.mark.parametrize("fault", ["altered", "cut", "cut, with no length"])
def test_a_damaged_download_is_refused_by_name_and_not_cached(server, cache, fault):
    server.fault = fault
    with pytest.raises(DamagedTableError, match=f"{NAME}.*discarded"):
        download.table_path(NAME)
    assert files(cache) == []
    server.fault = None
    assert download.table_path(NAME).read_bytes() == CONTENT


@pytest.mark.parametrize("fault", ["missing", "silent", "stalled"])
def test_a_failed_download_is_named_and_not_cached(server, cache, fault, monkeypatch):
    monkeypatch.setattr(download, "_TIMEOUTS", (5, 0.3))
    server.fault = fault
    with pytest.raises(TableUnavailableError, match=f"{NAME} cannot be downloaded"):
        download.table_path(NAME)
    assert files(cache) == []


def test_an_interrupted_download_is_not_cached(server, cache, monkeypatch):
    def interrupt(_):
        assert len(files(cache)) == 1  # The draft.
        raise KeyboardInterrupt

    monkeypatch.setattr(download.pooch, "file_hash", interrupt)
    with pytest.raises(KeyboardInterrupt):
        download.table_path(NAME)
    assert files(cache) == []


def test_an_unreachable_host_is_tried_once_until_fetch(server, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(download, "_TIMEOUTS", (5, 0.3))
        server.fault = "silent"
        with pytest.raises(TableUnavailableError, match="is unreachable"):
            download.table_path(NAME)
    server.fault = None
    with pytest.raises(TableUnavailableError, match=f"{OTHER}.*is unreachable"):
        download.table_path(OTHER)
    assert f"/{OTHER}" not in server.requests
    assert [path.read_bytes() for path in download.fetch()] == [CONTENT] * 2


def test_a_refused_connection_is_like_being_offline(server, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        serve_from(deaf.getsockname()[1], monkeypatch)
        with pytest.raises(TableUnavailableError, match="is unreachable"):
            download.fetch()


@pytest.mark.parametrize("variable", ["FWLIB_OFFLINE", "FWLIB_DATA"])
def test_either_variable_forbids_the_download(server, variable, tmp_path, monkeypatch):
    monkeypatch.setenv(variable, "1" if variable == "FWLIB_OFFLINE" else str(tmp_path))
    with pytest.raises(TableUnavailableError, match=f"{NAME}.*{variable}"):
        download.table_path(NAME)
    assert server.requests == []


def test_your_own_copy_comes_before_the_cache(server, cache, tmp_path, monkeypatch):
    monkeypatch.setenv("FWLIB_DATA", str(tmp_path / "mine"))
    assert put(cache, CONTENT) == download.table_path(NAME)
    assert put(tmp_path / "mine", CONTENT) == download.table_path(NAME)


def test_your_own_damaged_copy_is_refused_and_left_alone(server, cache, tmp_path, monkeypatch):
    put(cache, CONTENT)
    mine = put(tmp_path / "mine", HALF)
    monkeypatch.setenv("FWLIB_DATA", str(tmp_path / "mine"))
    with pytest.raises(DamagedTableError, match=f"{NAME} in FWLIB_DATA does not match"):
        download.table_path(NAME)
    assert mine.read_bytes() == HALF


def test_a_damaged_cache_is_refused_offline_and_mended_online(server, cache, monkeypatch):
    put(cache, HALF)
    monkeypatch.setenv("FWLIB_OFFLINE", "1")
    with pytest.raises(DamagedTableError, match=f"cached {NAME} does not match"):
        download.table_path(NAME)
    monkeypatch.setenv("FWLIB_OFFLINE", "0")
    assert download.table_path(NAME).read_bytes() == CONTENT


def test_a_cache_that_cannot_be_written_says_what_to_set(server, cache):
    cache.write_text("a file, not a folder")
    with pytest.raises(TableUnavailableError, match="Set FWLIB_CACHE"):
        download.table_path(NAME)


def test_the_fetch_command(server, cache, capsys):
    server.fault = "cut"
    assert cli.main(["fetch"]) == 1
    assert NAME in capsys.readouterr().err
    server.fault = None
    assert cli.main(["fetch"]) == 0
    assert capsys.readouterr().out.startswith("2 field tables are verified")
    assert len(files(cache)) == 2


def test_every_registered_table_is_pinned_to_a_commit():
    entries = download.registry()
    assert "bialowieza/PredPref.csv" in entries
    for name, (checksum, url) in entries.items():
        assert re.fullmatch("[0-9a-f]{64}", checksum)
        assert re.fullmatch(rf"https://.*/[0-9a-f]{{40}}/.*/{name.split('/')[1]}", url)
