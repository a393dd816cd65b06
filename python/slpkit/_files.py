"""Paths, and writing a file so that it appears whole or not at all."""

import errno
import os
import secrets
import stat
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

AnyPath = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Paths = AnyPath | Iterable[AnyPath]


def listed(paths: Paths, what: str) -> list[str]:
    names = [os.fsdecode(path) for path in ([paths] if isinstance(paths, (str, bytes, os.PathLike)) else paths)]
    if not names:
        raise ValueError(f"no {what} file is given")
    return names


def save(path: AnyPath, suffixes: Collection[str], write: Callable[[int, str], None]) -> None:
    """Calls `write` with a descriptor and the path's suffix, which must be one of `suffixes`."""
    named = Path(os.fsdecode(path))
    if named.suffix not in suffixes:
        raise ValueError(f"{named}: the name must end in {' or '.join(suffixes)}, which says what kind to write")
    target = named.resolve()
    old = target.stat() if target.exists() else None
    if old and not stat.S_ISREG(old.st_mode):
        with target.open("wb") as out:
            return write(out.fileno(), named.suffix)
    if old and not old.st_mode & 0o222:
        raise PermissionError(errno.EACCES, "the file is read-only", str(named))
    temporary = target.with_name(f".slpkit-{secrets.token_hex(6)}.tmp")
    try:
        descriptor = os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if old else 0o666)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(named)) from None
    try:
        write(descriptor, named.suffix)
        if old:
            os.fchmod(descriptor, stat.S_IMODE(old.st_mode))
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.ENOTSUP, errno.EINVAL):
                raise
        temporary.replace(target)
    finally:
        os.close(descriptor)
        temporary.unlink(missing_ok=True)
