"""Changing the files of a folder so that a failure, a kill or a second process does no harm.

A set of files is described by one of them, its manifest. To replace the set, in a folder that may
hold other files too, `replacing` works in the hidden folder `.saving`:

1. The new files are written to `.saving/new`.
2. The old files move to `.saving/leaving`, the manifest first. That is renamed `.saving/old`.
3. The new files move into the folder, the manifest last. From then on the new set counts.
4. `.saving` is removed.

So old and new files never stand side by side, `locate` finds a whole set at every moment, and
`recover` can undo or complete whatever was cut short.
"""

import errno
import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_WORK, _UNFINISHED = ".saving", ".unfinished-"
_IN_USE = 32  # Windows' code for a file that somebody has open


@contextmanager
def _lock_file(folder: Path) -> Iterator[None]:
    """Wait to create a file and hold it open. Windows lets it be removed only once nobody does."""
    path, handle = folder / ".lock", None
    while handle is None:
        try:
            path.unlink(missing_ok=True)  # a power cut may have left one
            handle = os.open(path, os.O_CREAT | os.O_EXCL)
        except (FileExistsError, PermissionError) as error:
            if isinstance(error, PermissionError) and getattr(error, "winerror", 0) != _IN_USE:
                raise
            time.sleep(0.05)
    try:
        yield
    finally:
        os.close(handle)
        with suppress(OSError):  # the next one has it open already
            path.unlink()


@contextmanager
def _lock_folder(folder: Path) -> Iterator[None]:
    """Wait for a lock on the folder itself, which ends with the process at the latest."""
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Have a folder to oneself, where its file system allows a lock."""
    with ExitStack() as held:
        with suppress(OSError):
            held.enter_context((_lock_file if sys.platform == "win32" else _lock_folder)(folder))
        yield


def _flush(path: Path) -> None:
    """Put a file on the disk; or, where the system can, the list of a folder's files."""
    is_folder = path.is_dir()
    with suppress(*[OSError] * is_folder):
        handle = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def write_whole(path: Path, content: bytes, *, replace: bool = True) -> None:
    """Write one file completely or not at all; without `replace`, only if there is none."""
    staging = path.with_name(_UNFINISHED + uuid.uuid4().hex[:8])
    try:
        staging.write_bytes(content)
        _flush(staging)
        if not replace:
            with suppress(OSError):  # a link never replaces a file, but some disks have none
                os.link(staging, path)
        if replace or not path.exists():
            os.replace(staging, path)
    finally:
        staging.unlink(missing_ok=True)


def remove_unfinished(folder: Path) -> None:
    """Remove what writers that were killed have left in a folder, which must be locked."""
    for path in folder.glob(_UNFINISHED + "[0-9a-f]" * 8):
        with suppress(OSError):
            shutil.rmtree(path) if path.is_dir() else path.unlink()


def locate(folder: Path, manifest: str, name: str) -> Path:
    """Return where a file of the set that counts is, even if a replacement was cut short."""
    if not (folder / manifest).exists():
        for stage in ("old", "leaving"):
            if (path := folder / _WORK / stage / name).exists():
                return path
    return folder / name


def recover(folder: Path, names: Sequence[str]) -> None:
    """Complete or undo a replacement that was cut short. The last name is the manifest's."""
    work = folder / _WORK
    if (work / "old").exists() and not (folder / names[-1]).exists():
        for name in names:
            (folder / name).unlink(missing_ok=True)
        os.rename(work / "old", work / "leaving")
    _move(names, work / "leaving", folder)
    if work.exists():
        shutil.rmtree(work)


def _move(names: Sequence[str], source: Path, target: Path) -> None:
    for name in names:
        if os.path.lexists(source / name):
            os.rename(source / name, target / name)


@contextmanager
def replacing(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """Yield a place to write files in, which then replace those of these names, all or none.

    The folder must be locked and recovered. The last name is the manifest's.
    """
    work = folder / _WORK
    if taken := [folder / name for name in names if (folder / name).is_dir()]:
        raise IsADirectoryError(errno.EISDIR, "a folder is in the way", str(taken[0]))
    try:
        (work / "new").mkdir(parents=True)
        yield work / "new"
        for path in (work / "new").iterdir():
            _flush(path)
        (work / "leaving").mkdir()
        _move(names[::-1], folder, work / "leaving")
        os.rename(work / "leaving", work / "old")
        _flush(work)
        _move(names, work / "new", folder)
        _flush(folder)
    finally:
        with suppress(OSError):  # one set is whole even so, and the next save tries again
            recover(folder, names)
