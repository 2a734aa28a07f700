"""Output files that are either whole or as they were before, and no more public than before."""

import errno
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gtoc11.errors import InputError

# How exFAT, network shares and FUSE drives decline what they cannot do.
UNSUPPORTED = {errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.ENOLCK, errno.EINVAL}


def _flush(path: Path) -> None:
    with path.open("rb") as written:
        try:
            os.fsync(written.fileno())
        except OSError as error:
            if error.errno not in UNSUPPORTED:
                raise


def _cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot write {path}: {error.strerror or error}")


def ensure_writable(folder: Path) -> None:
    """Create the folder, and prove that it takes a file."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"?")
    except OSError as error:
        raise _cannot_write(folder, error) from None


def copy_owner(source: Path, target: Path) -> None:
    wanted = source.stat()
    for owner in (wanted.st_uid, -1):  # Only root can give a file away.
        with suppress(OSError):
            os.chown(target, owner, wanted.st_gid)
            return


def copy_access(source: Path, target: Path) -> None:
    """Give the target the source's owner, group, mode and access list, as far as is allowed."""
    copy_owner(source, target)
    with suppress(OSError):  # Some file systems have no modes.
        shutil.copystat(source, target)
        os.utime(target)


def create_like(source: Path, target: Path) -> None:
    """Create an empty file that nobody can read who cannot read the source."""
    target.touch(0o600)
    copy_access(source, target)


def is_database(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(12)[8:] == b"DUCK"


def _refuse_to_replace(path: Path, database: bool) -> None:
    if not path.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    if not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: it is write-protected")
    if not database and is_database(path):
        raise InputError(f"{path} is a DuckDB database; it was left untouched")


@contextmanager
def replacing(path: Path, database: bool = False) -> Iterator[Path]:
    """Yield a path to write to; it takes the place of `path` only if the block succeeds.

    A link is followed, and a file keeps its access. Only a `database` may replace a database.
    """
    target = Path(os.path.realpath(path))
    ensure_writable(target.parent)
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        if os.path.lexists(target):
            _refuse_to_replace(path, database)
            if not database:  # DuckDB creates its files itself.
                create_like(target, draft)
        yield draft
        _flush(draft)
        draft.replace(target)
    except OSError as error:
        raise _cannot_write(path, error) from None
    finally:
        draft.unlink(missing_ok=True)
