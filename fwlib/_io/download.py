"""Finding the third-party field tables, and checking that they are the right ones."""

import hashlib
import math
import os
import time
import warnings
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import urlsplit

from fwlib._io.files import DATA, checksum, explaining, replacing
from fwlib.errors import DamagedTableError, FwlibError, TableUnavailableError

if TYPE_CHECKING:
    import requests

with warnings.catch_warnings():
    # In a notebook, pooch looks for a progress widget that fwlib does not use.
    warnings.filterwarnings("ignore", "IProgress not found")
    import pooch

_TIMEOUTS = (3, 10)  # Seconds to connect, and to wait for data.
_WAITS = (1, 2)  # Seconds before each further try.
_LONGEST_WAIT = 60  # Seconds of a host's Retry-After that are worth waiting for.
_LEFT_ALONE = 600  # Seconds for which an unreachable host is left alone.
_BUSY = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
_unreachable_since: dict[str, float] = {}


def registry() -> dict[str, tuple[str, str]]:
    """The SHA-256 and pinned address of each table, by name."""
    lines = (DATA / "registry.txt").read_text(encoding="utf-8").splitlines()
    entries = (line.split() for line in lines if line and not line.startswith("#"))
    return {name: (expected, url) for name, expected, url in entries}


def fetch() -> list[Path]:
    """Make every field table available, downloading what is missing, and return their paths.

    Unlike the loaders, this tries a host again even if it has just been unreachable.

    Raises:
        TableUnavailableError: if a table is missing and cannot be downloaded.
        DamagedTableError: if a table is incomplete or fails its checksum.
    """
    _unreachable_since.clear()
    return [table_path(name) for name in registry()]


def is_local(prefix: str) -> bool:
    """Whether the tables whose names start so are all on this computer, sound or not."""
    names = [name for name in registry() if name.startswith(prefix)]
    return all(_own_copy(name) or (_cache() / name).is_file() for name in names)


def _cache() -> Path:
    return Path(os.environ.get("FWLIB_CACHE") or pooch.os_cache("fwlib")).expanduser()


def _own_copy(name: str) -> Path | None:
    """The table in ``FWLIB_DATA``, if it is there."""
    folder = os.environ.get("FWLIB_DATA")
    if not folder:
        return None
    path = Path(folder).expanduser() / name
    return path if path.is_file() else None


def table_path(name: str) -> Path:
    """A verified copy of a table: from ``FWLIB_DATA``, else the cache, else its pinned address.

    Nothing is downloaded if ``FWLIB_DATA`` or ``FWLIB_OFFLINE`` is set.
    """
    expected, url = registry()[name]
    if own := _own_copy(name):
        if checksum(own) != expected:
            raise DamagedTableError(
                f"{name} in FWLIB_DATA does not match its checksum: {own} is incomplete or was "
                f"changed (saving from a spreadsheet does that). Replace it with {url}"
            )
        return own

    cached = _cache() / name
    if cached.is_file() and checksum(cached) == expected:
        return cached
    try:
        _require_download_allowed(name)
        content = _download(name, url, expected)
    except TableUnavailableError as error:
        if cached.is_file():
            raise DamagedTableError(
                f"The cached {name} does not match its checksum, and cannot be downloaded now. "
                f"Delete {cached}, and run `fwlib fetch` when online."
            ) from error
        raise
    with explaining(cached, "set FWLIB_CACHE to another folder", TableUnavailableError):
        cached.parent.mkdir(parents=True, exist_ok=True)
        with replacing(cached) as draft:
            draft.write_bytes(content)
    return cached


def _require_download_allowed(name: str) -> None:
    if folder := os.environ.get("FWLIB_DATA"):
        raise TableUnavailableError(
            f"{name} is not in FWLIB_DATA ({folder}). Put it there, or unset FWLIB_DATA to "
            "allow the download."
        )
    if os.environ.get("FWLIB_OFFLINE", "").strip().lower() not in ("", "0", "false", "no"):
        raise TableUnavailableError(
            f"{name} is not on this computer, and FWLIB_OFFLINE forbids the download. "
            "Unset it, or set FWLIB_DATA to a folder that holds the tables."
        )


class _Fault(NamedTuple):
    """Why one try at a download failed."""

    reason: str
    may_pass: bool = True
    kind: type[FwlibError] = TableUnavailableError
    retry_after: float = 0


def _download(name: str, url: str, expected: str) -> bytes:
    """A table's verified content. A fault that may pass is tried again after a wait."""
    outcome = _try(url, expected, first=True)
    for wait in _WAITS:
        if isinstance(outcome, _Fault) and outcome.may_pass:
            time.sleep(max(wait, outcome.retry_after))
            outcome = _try(url, expected, first=False)
    if isinstance(outcome, bytes):
        return outcome
    raise outcome.kind(
        f"{name} cannot be downloaded: {outcome.reason}. Run `fwlib fetch` to try again, or set "
        "FWLIB_DATA to a folder that holds the tables."
    )


def _try(url: str, expected: str, first: bool) -> bytes | _Fault:
    import requests  # Slow to import, and rarely needed.
    from urllib3.exceptions import ProtocolError, ReadTimeoutError

    host = urlsplit(url).netloc
    unreachable = _Fault(f"{host} is unreachable", may_pass=False)
    broke = f"the connection to {host} broke"
    if time.monotonic() < _unreachable_since.get(host, -math.inf) + _LEFT_ALONE:
        return unreachable
    try:
        response = requests.get(url, timeout=_TIMEOUTS)
    except (requests.exceptions.ChunkedEncodingError, requests.exceptions.ContentDecodingError):
        return _Fault(f"{broke}, and what had come was discarded", kind=DamagedTableError)
    except requests.exceptions.SSLError as error:
        untrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)  # OpenSSL's name for the fault.
        return _Fault(str(error), may_pass=False) if untrusted else _Fault(broke)
    except (requests.ConnectionError, requests.Timeout) as error:
        # Only a host that has never accepted the connection is unreachable.
        accepted = any(isinstance(each, ProtocolError | ReadTimeoutError) for each in error.args)
        if accepted or not first:
            return _Fault(broke)
        _unreachable_since[host] = time.monotonic()
        return unreachable
    except requests.RequestException as error:
        return _Fault(str(error), may_pass=False)

    if not response.ok:
        return _refusal(url, response)
    if hashlib.sha256(response.content).hexdigest() == expected:
        return response.content
    reason = "it failed its checksum, and was discarded"
    if response.headers.get("Content-Length") == str(len(response.content)):
        return _Fault(reason, may_pass=False, kind=DamagedTableError)
    # With no length to go by, a broken connection looks like the end of the table.
    return _Fault(f"{reason}; perhaps {broke}", kind=DamagedTableError)


def _refusal(url: str, response: "requests.Response") -> _Fault:
    """An answer that is not the table. It may pass if the host is only busy."""
    status = response.status_code
    reason = f"{url} answered {status} {response.reason}"
    wait = _seconds(response.headers.get("Retry-After", ""))
    if wait > _LONGEST_WAIT:
        return _Fault(f"{reason}, and asks for a wait of {wait:.0f} seconds", may_pass=False)
    is_busy = status in _BUSY or status >= HTTPStatus.INTERNAL_SERVER_ERROR
    return _Fault(reason, may_pass=is_busy, retry_after=wait)


def _seconds(retry_after: str) -> float:
    """The wait that a Retry-After header asks for, or 0 if it cannot be understood."""
    with suppress(ValueError, OverflowError):
        if date := parsedate_tz(retry_after):
            return mktime_tz(date) - time.time()
        return float(int(retry_after))
    return 0
