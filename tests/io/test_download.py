"""Finding and downloading tables, against a server of our own on the loopback address."""

import hashlib
import re
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest
import requests

from fwlib import cli
from fwlib._io import download
from fwlib.errors import DamagedTableError, TableUnavailableError

NAME = "wood/diets.csv"
OTHER = "wood/prey.csv"
CONTENT = b"an,invented,table\n" * 1000
HALF = CONTENT[: len(CONTENT) // 2]
CUTS = "cut", "cut, with no length", "cut, in chunks"


class Handler(BaseHTTPRequestHandler):
    """Commits the server's ``next_faults`` one by one, and then its lasting ``fault``."""

    def do_GET(self):
        self.server.requests.append(self.path)
        fault = self.server.next_faults.pop(0) if self.server.next_faults else self.server.fault
        if fault in ("silent", "dropped"):
            self.server.closing.wait(30 if fault == "silent" else 0)
            return
        self.send_response(fault if isinstance(fault, int) else 200)
        if self.server.retry_after:
            self.send_header("Retry-After", self.server.retry_after)
        if fault == "cut, in chunks":
            self.send_header("Transfer-Encoding", "chunked")
        elif fault != "cut, with no length":
            self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        if fault == "cut, in chunks":
            self.wfile.write(b"%x\r\n%b\r\n" % (len(HALF), HALF))
        elif fault in (*CUTS, "stalled"):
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
def clock(monkeypatch):
    """Stands at noon on 1 January 2000, and notes each wait without waiting."""
    waits = []
    clock = SimpleNamespace(
        waits=waits, sleep=waits.append, time=lambda: 946_728_000, monotonic=lambda: sum(waits)
    )
    monkeypatch.setattr(download, "time", clock)
    return clock


@pytest.fixture
def server(cache, clock, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests = []
        server.next_faults = []
        server.fault = None
        server.retry_after = None
        server.closing = threading.Event()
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


@pytest.mark.parametrize("fault", ["altered", *CUTS])
def test_a_damaged_download_is_refused_by_name_and_not_cached(server, cache, fault):
    server.fault = fault
    with pytest.raises(DamagedTableError, match=f"{NAME}.*discarded"):
        download.table_path(NAME)
    assert files(cache) == []
    server.fault = None
    assert download.table_path(NAME).read_bytes() == CONTENT


@pytest.mark.parametrize("fault", [404, 503, "dropped"])
def test_a_failed_download_is_named_and_not_cached(server, cache, fault):
    server.fault = fault
    with pytest.raises(TableUnavailableError, match=f"{NAME} cannot be downloaded"):
        download.table_path(NAME)
    assert files(cache) == []


@pytest.mark.parametrize("fault", [408, 429, 500, 503, "dropped", *CUTS])
def test_a_fault_that_passes_is_outlasted(server, clock, cache, fault):
    server.next_faults = [fault, fault]
    assert download.table_path(NAME).read_bytes() == CONTENT
    assert (len(server.requests), clock.waits, files(cache)) == (3, [1, 2], [cache / NAME])


@pytest.mark.parametrize(
    ("fault", "message"),
    [(404, "answered 404 Not Found"), (403, "answered 403"), ("altered", "failed its checksum")],
)
def test_a_fault_that_will_not_pass_is_tried_once(server, clock, fault, message):
    server.fault = fault
    server.retry_after = "5"
    with pytest.raises((TableUnavailableError, DamagedTableError), match=message):
        download.table_path(NAME)
    assert (len(server.requests), clock.waits) == (1, [])


@pytest.mark.parametrize("fault", ["dropped", "silent", "stalled", *CUTS])
def test_a_broken_connection_is_called_so_and_its_host_is_asked_again(
    server, clock, fault, monkeypatch
):
    server.fault = fault
    with monkeypatch.context() as patch:
        if fault in ("silent", "stalled"):
            patch.setattr(download, "_TIMEOUTS", (5, 0.1))
        with pytest.raises(
            DamagedTableError if fault in CUTS else TableUnavailableError,
            match=r"the connection to 127\.0\.0\.1:\d+ broke",
        ):
            download.table_path(NAME)
    assert clock.waits == [1, 2]
    server.fault = None
    assert download.table_path(OTHER).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("header", "waits"),
    [
        ("7", [7, 7]),
        ("60", [60, 60]),
        ("Sat, 01 Jan 2000 12:00:30 GMT", [30, 30]),
        ("Sat Jan  1 12:00:30 2000", [30, 30]),
        *((useless, [1, 2]) for useless in ["0", "-5", "soon", "nan", "1 Jan 1999 12:00 GMT"]),
    ],
)
def test_the_wait_that_a_host_asks_for_is_kept(server, clock, header, waits):
    server.fault = 429
    server.retry_after = header
    with pytest.raises(TableUnavailableError, match="answered 429 Too Many Requests"):
        download.table_path(NAME)
    assert (len(server.requests), clock.waits) == (3, waits)


@pytest.mark.parametrize("header", ["3600", "Sat, 01 Jan 2000 13:00:00 GMT"])
def test_a_long_wait_is_left_to_the_user(server, clock, header):
    server.fault = 503
    server.retry_after = header
    with pytest.raises(TableUnavailableError, match="asks for a wait of 3600 seconds"):
        download.table_path(NAME)
    assert (len(server.requests), clock.waits) == (1, [])


def test_an_interrupted_download_is_not_cached(server, cache, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupt)
    with pytest.raises(KeyboardInterrupt):
        download.table_path(NAME)
    assert files(cache) == []


def fail_to_connect(monkeypatch, error=requests.ConnectTimeout):
    def get(*_, **__):
        raise error

    monkeypatch.setattr(requests, "get", get)


@pytest.mark.parametrize("until", ["fetch", "ten minutes"])
def test_an_unreachable_host_is_tried_once_and_left_alone(server, clock, until, monkeypatch):
    with monkeypatch.context() as patch:
        fail_to_connect(patch)
        with pytest.raises(TableUnavailableError, match="is unreachable"):
            download.table_path(NAME)
    assert clock.waits == []
    clock.sleep(599)
    with pytest.raises(TableUnavailableError, match=f"{OTHER}.*is unreachable"):
        download.table_path(OTHER)
    assert server.requests == []
    if until == "fetch":
        download.fetch()
    else:
        clock.sleep(1)
    assert download.table_path(OTHER).read_bytes() == CONTENT


def test_a_host_that_answers_and_then_goes_down_is_not_left_alone(server, clock, monkeypatch):
    server.next_faults = ["dropped"]
    with monkeypatch.context() as patch:
        patch.setattr(clock, "sleep", lambda _: fail_to_connect(patch))
        with pytest.raises(TableUnavailableError, match="broke"):
            download.table_path(NAME)
    assert download.table_path(NAME).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("cause", "message", "waits"),
    [("CERTIFICATE_VERIFY_FAILED", "CERTIFICATE", []), ("UNEXPECTED_EOF", "broke", [1, 2])],
)
def test_only_a_bad_certificate_makes_a_failed_handshake_final(
    server, clock, cause, message, waits, monkeypatch
):
    fail_to_connect(monkeypatch, requests.exceptions.SSLError(cause))
    with pytest.raises(TableUnavailableError, match=message):
        download.table_path(NAME)
    assert clock.waits == waits


def test_mending_the_cache_keeps_permissions_and_clears_old_drafts(server, cache):
    table = put(cache, HALF)
    table.chmod(0o600)
    mode = table.stat().st_mode
    table.with_name(".diets.csv.0123abcd.part").write_bytes(HALF)
    assert download.table_path(NAME).read_bytes() == CONTENT
    assert (files(cache), table.stat().st_mode) == ([table], mode)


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
    cache.write_text("a file, not a folder", encoding="utf-8")
    with pytest.raises(TableUnavailableError, match="set FWLIB_CACHE"):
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
