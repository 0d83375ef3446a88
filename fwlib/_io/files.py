"""Where the project's own data lives, and writing that changes every file or none.

While ``name`` is written, up to three hidden files stand beside it:

- ``.name.<token>.part`` is the draft.
- ``.name.<token>.undo`` is a copy of the old file, in case a later file of the same write fails.
- ``.name.<token>.lock`` is held for as long as the writer lives. It records the draft's checksum,
  by which the next writer knows a file that a killed one had already put in place.
"""

import errno
import hashlib
import os
import re
import shutil
import sys
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from fwlib.errors import FwlibError, InputError

if sys.platform != "win32":
    import fcntl

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries data/ inside the package; in a clone it stands beside it.
DATA = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent / "data"
_HIDDEN = (".part", ".undo", ".lock")
_LOCKED = (errno.EACCES, errno.EPERM, errno.EBUSY)
_ACCESS_LIST = "system.posix_acl_access"
_PRIVATE = 0o600  # The mode of a copy, until it is given that of its original.
_USUAL = 0o666


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write to, which becomes ``path`` only if the block ends without an error."""
    with replacing_all([path]) as (draft,):
        yield draft


@contextmanager
def replacing_all(paths: Sequence[Path], outdated: Sequence[Path] = ()) -> Iterator[list[Path]]:
    """Give a draft for each path. Then remove the ``outdated`` files, and put the drafts in place
    in their order. If anything fails, every file is left as it was."""
    with ExitStack() as cleanup, ExitStack() as locks:
        changes = [_Change(path, cleanup, locks, removal=True) for path in outdated]
        changes += [_Change(path, cleanup, locks) for path in paths]
        yield [change.draft for change in changes if not change.removal]
        try:
            for change in changes:
                _copy_access(change.path, change.draft)
                if len(changes) > 1:  # One rename needs no undoing.
                    change.prepare_undo()
            for change in changes:
                change.make()
        except BaseException as error:
            postponed = cleanup.pop_all()  # Unless all is undone, the next writer needs the locks.
            undone = [each.undo() for each in reversed(changes)]
            if all(undone):
                cleanup.push(postponed)
            if isinstance(error, OSError):
                error.filename = str(change.path)  # The one at which the loops stopped.
                if not all(undone):
                    error.strerror = f"{error.strerror}, and old and new files are left mixed"
            raise
    for change in changes:
        clear_drafts(change.path)


class _Change:
    """One file of a write, and the hidden files beside it."""

    def __init__(
        self, path: Path, cleanup: ExitStack, locks: ExitStack, removal: bool = False
    ) -> None:
        self.path = Path(os.path.realpath(path))  # Write through a link, not over it.
        self.removal = removal
        self.can_undo = False
        while True:
            stem = f".{self.path.name}.{uuid.uuid4().hex[:8]}"
            self.draft = self.path.parent / f"{stem}.part"
            self.old = self.path.parent / f"{stem}.undo"
            lock = self.path.parent / f"{stem}.lock"
            for hidden in lock, self.old, self.draft:
                cleanup.callback(_discard, hidden)
            self.lock = locks.enter_context(lock.open("xb", buffering=0))
            if sys.platform != "win32":  # There, it is enough that the file is open.
                with suppress(OSError):  # Not every file system has locks.
                    fcntl.flock(self.lock, fcntl.LOCK_EX)
            if lock.exists():  # Else another writer cleared it away before it was held.
                break
        self.draft.touch(_PRIVATE if self.path.exists() else _USUAL)

    def prepare_undo(self) -> None:
        self.lock.write(checksum(self.draft).encode())
        self.is_new = not self.path.exists()
        if not self.is_new:
            status = self.path.stat()
            self.old.touch(_PRIVATE)
            shutil.copyfile(self.path, self.old)
            with suppress(OSError):
                os.utime(self.old, ns=(status.st_atime_ns, status.st_mtime_ns))
            _copy_access(self.path, self.old)
        self.can_undo = True

    def make(self) -> None:
        if self.removal:
            self.path.unlink()
        else:
            self.draft.replace(self.path)

    def undo(self) -> bool:
        """Take the change back if it was made, and say whether that went well."""
        try:
            # Ask the disk, since Ctrl-C can come between a rename and any note of it.
            gone_if_made = self.path if self.removal else self.draft
            if not self.can_undo or gone_if_made.exists():
                return True
            if self.is_new:
                self.path.unlink(missing_ok=True)
            else:
                self.old.replace(self.path)
        except OSError:
            return False
        return True


def _copy_access(path: Path, copy: Path) -> None:
    """Keep the owner, group and mode of a file, as far as the user may and the disk can."""
    if sys.platform != "win32" and path.exists():
        status = path.stat()
        for owner in -1, status.st_uid:  # Anyone may keep the group, but only root the owner.
            with suppress(OSError):
                os.chown(copy, owner, status.st_gid)
        if sys.platform == "linux":  # Without its access list, the same mode would grant more.
            with suppress(OSError):
                os.setxattr(copy, _ACCESS_LIST, os.getxattr(path, _ACCESS_LIST))
        with suppress(OSError):  # Another group gets none of the old group's rights.
            same_group = copy.stat().st_gid == status.st_gid
            copy.chmod(status.st_mode & (0o777 if same_group else 0o707))


def clear_drafts(path: Path) -> None:
    """Remove what killed writers of ``path`` left beside it."""
    for hidden in _hidden_files(path):
        lock = hidden.with_suffix(".lock")
        with suppress(OSError), ExitStack() as stack:  # A lock that is held raises the error.
            if sys.platform != "win32" and lock.exists():
                file = stack.enter_context(lock.open("r+b"))
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            lock.unlink(missing_ok=True)
            hidden.unlink(missing_ok=True)


def is_unfinished(path: Path) -> bool:
    """Whether a write that never finished put this file in place, and nobody has edited it."""
    for lock in _hidden_files(path):
        with suppress(OSError):
            if lock.suffix == ".lock" and lock.read_bytes() == checksum(path).encode():
                return not path.is_symlink()
    return False


def _hidden_files(path: Path) -> Iterator[Path]:
    stem = re.compile(rf"\.{re.escape(path.name)}\.[0-9a-f]{{8}}")
    for file in path.parent.glob(".*"):
        if file.suffix in _HIDDEN and stem.fullmatch(file.stem):
            yield file


def _discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def explaining(
    place: Path, otherwise: str = "choose another place", kind: type[FwlibError] = InputError
) -> Iterator[None]:
    """Turn a failure to write into an error that names the file or the place, and the fix."""
    try:
        yield
    except OSError as error:
        if error.filename and not str(error.filename).endswith(_HIDDEN):
            place = error.filename
        fix = "Check the path and its permissions"
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            fix = "Make room on the disk"
        elif error.errno in _LOCKED and os.path.isfile(place):  # noqa: PTH113 (never raises)
            fix = "Close any program that has it open, check its permissions"
        raise kind(
            f"{place} cannot be written to: {error.strerror}. {fix}, or {otherwise}."
        ) from error


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Make a folder if need be. If the block fails, remove it again and say why."""
    made: list[Path] = []
    try:
        with explaining(folder):
            made = [path for path in (folder, *folder.parents) if not path.exists()]
            folder.mkdir(parents=True, exist_ok=True)
            yield
        made = []
    finally:
        for path in made:
            with suppress(OSError):
                path.rmdir()
