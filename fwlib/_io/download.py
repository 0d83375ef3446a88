"""Finding the third-party field tables, and checking that they are the right ones."""

import os
import time
import warnings
from pathlib import Path
from urllib.parse import urlsplit

from fwlib._io.files import DATA, replacing
from fwlib.errors import DamagedTableError, TableUnavailableError

with warnings.catch_warnings():
    # In a notebook, pooch looks for a progress widget that fwlib does not use.
    warnings.filterwarnings("ignore", "IProgress not found")
    import pooch

_TIMEOUTS = (3, 10)  # Seconds to connect, and to wait for data.
_RETRY_AFTER = 600  # Seconds for which an unreachable host is left alone.
_unreachable_since: dict[str, float] = {}


def registry() -> dict[str, tuple[str, str]]:
    """The SHA-256 and pinned address of each table, by name."""
    lines = (DATA / "registry.txt").read_text(encoding="utf-8").splitlines()
    entries = (line.split() for line in lines if line and not line.startswith("#"))
    return {name: (checksum, url) for name, checksum, url in entries}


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
    checksum, url = registry()[name]
    folder = os.environ.get("FWLIB_DATA")
    if folder and (path := Path(folder).expanduser() / name).is_file():
        if pooch.file_hash(str(path)) != checksum:
            raise DamagedTableError(
                f"{name} in FWLIB_DATA does not match its checksum: {path} is incomplete or was "
                f"changed (saving from a spreadsheet does that). Replace it with {url}"
            )
        return path

    cached = _cache() / name
    if cached.is_file() and pooch.file_hash(str(cached)) == checksum:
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
        _download(name, url, checksum, cached)
    except TableUnavailableError as error:
        if cached.is_file():
            raise DamagedTableError(
                f"The cached {name} does not match its checksum, and cannot be downloaded now. "
                f"Delete {cached}, and run `fwlib fetch` when online."
            ) from error
        raise
    return cached


def _download(name: str, url: str, checksum: str, target: Path) -> None:
    import requests  # Slow to import, and rarely needed.

    host = urlsplit(url).netloc
    advice = "Run `fwlib fetch` to try again, or set FWLIB_DATA to a folder that holds the tables."
    unreachable = f"{name} cannot be downloaded: {host} is unreachable. {advice}"
    if host in _unreachable_since and time.monotonic() - _unreachable_since[host] < _RETRY_AFTER:
        raise TableUnavailableError(unreachable)

    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacing(target) as draft:
            pooch.HTTPDownloader(timeout=_TIMEOUTS)(url, str(draft), None)
            if pooch.file_hash(str(draft)) != checksum:
                raise DamagedTableError(
                    f"The download of {name} failed its checksum, and was discarded. {advice}"
                )
    except (
        requests.exceptions.ChunkedEncodingError,
        requests.exceptions.ContentDecodingError,
    ) as error:
        raise DamagedTableError(
            f"The download of {name} broke off, and was discarded. {advice}"
        ) from error
    except requests.HTTPError as error:
        raise TableUnavailableError(f"{name} cannot be downloaded: {error}. {advice}") from error
    except requests.RequestException as error:
        _unreachable_since[host] = time.monotonic()
        raise TableUnavailableError(unreachable) from error
    except OSError as error:
        raise TableUnavailableError(
            f"{name} cannot be stored in {target.parent}: {error.strerror}. "
            "Set FWLIB_CACHE to a folder that you can write to."
        ) from error
