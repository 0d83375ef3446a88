"""Finding the third-party field tables, and checking that they are the right ones."""

import hashlib
import math
import os
import time
import warnings
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from fwlib._io.files import DATA, checksum, explaining, replacing
from fwlib.errors import DamagedTableError, FwlibError, TableUnavailableError

with warnings.catch_warnings():
    # In a notebook, pooch looks for a progress widget that fwlib does not use.
    warnings.filterwarnings("ignore", "IProgress not found")
    import pooch

_TIMEOUTS = (3, 10)  # Seconds to connect, and to wait for data.
_WAITS = (1, 2)  # Seconds before each further try.
_LONGEST_WAIT = 60  # Seconds of a host's Retry-After that are worth waiting for.
_LEFT_ALONE = 600  # Seconds for which an unreachable host is left alone.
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
    roots = _cache(), Path(os.environ.get("FWLIB_DATA") or _cache()).expanduser()
    names = [name for name in registry() if name.startswith(prefix)]
    return all(any((root / name).is_file() for root in roots) for name in names)


def _cache() -> Path:
    return Path(os.environ.get("FWLIB_CACHE") or pooch.os_cache("fwlib")).expanduser()


def table_path(name: str) -> Path:
    """A verified copy of a table: from ``FWLIB_DATA``, else the cache, else its pinned address.

    Nothing is downloaded if ``FWLIB_DATA`` or ``FWLIB_OFFLINE`` is set.
    """
    expected, url = registry()[name]
    folder = os.environ.get("FWLIB_DATA")
    if folder and (path := Path(folder).expanduser() / name).is_file():
        if checksum(path) != expected:
            raise DamagedTableError(
                f"{name} in FWLIB_DATA does not match its checksum: {path} is incomplete or was "
                f"changed (saving from a spreadsheet does that). Replace it with {url}"
            )
        return path

    cached = _cache() / name
    if cached.is_file() and checksum(cached) == expected:
        return cached
    try:
        if folder:
            raise TableUnavailableError(
                f"{name} is not in FWLIB_DATA ({folder}). Put it there, or unset FWLIB_DATA to "
                "allow the download."
            )
        if os.environ.get("FWLIB_OFFLINE", "").strip().lower() not in ("", "0", "false", "no"):
            raise TableUnavailableError(
                f"{name} is not on this computer, and FWLIB_OFFLINE forbids the download. "
                "Unset it, or set FWLIB_DATA to a folder that holds the tables."
            )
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
    unreachable, broke = _Fault(f"{host} is unreachable", False), f"the connection to {host} broke"
    if time.monotonic() < _unreachable_since.get(host, -math.inf) + _LEFT_ALONE:
        return unreachable
    try:
        response = requests.get(url, timeout=_TIMEOUTS)
    except (requests.exceptions.ChunkedEncodingError, requests.exceptions.ContentDecodingError):
        return _Fault(f"{broke}, and what had come was discarded", kind=DamagedTableError)
    except requests.exceptions.SSLError as error:
        untrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
        return _Fault(str(error), False) if untrusted else _Fault(broke)
    except (requests.ConnectionError, requests.Timeout) as error:
        # Only a host that has never accepted the connection is unreachable.
        accepted = any(isinstance(each, ProtocolError | ReadTimeoutError) for each in error.args)
        if accepted or not first:
            return _Fault(broke)
        _unreachable_since[host] = time.monotonic()
        return unreachable
    except requests.RequestException as error:
        return _Fault(str(error), False)

    if not response.ok:
        reason = f"{url} answered {response.status_code} {response.reason}"
        busy = response.status_code in (408, 429) or response.status_code >= 500
        if (wait := _seconds(response.headers.get("Retry-After", ""))) > _LONGEST_WAIT:
            return _Fault(f"{reason}, and asks for a wait of {wait:.0f} seconds", False)
        return _Fault(reason, busy, retry_after=wait)
    if hashlib.sha256(response.content).hexdigest() == expected:
        return response.content
    # With no length to go by, a broken connection looks like the end of the table.
    whole = response.headers.get("Content-Length") == str(len(response.content))
    reason = "it failed its checksum, and was discarded"
    return _Fault(reason if whole else f"{reason}; perhaps {broke}", not whole, DamagedTableError)


def _seconds(retry_after: str) -> float:
    """The wait that a Retry-After header asks for, or 0 if it cannot be understood."""
    with suppress(ValueError, OverflowError):
        date = parsedate_tz(retry_after)
        return mktime_tz(date) - time.time() if date else float(int(retry_after))
    return 0
