"""Paths, and writing a file so that it appears whole or not at all."""

import errno
import os
import secrets
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from . import _native

AnyPath = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Paths = AnyPath | Iterable[AnyPath]
# The files that a text was read from, each by its real path, with the version that it had.
Versions = dict[str, tuple[int, ...]]


def listed(paths: Paths, what: str) -> list[str]:
    names = [os.fsdecode(path) for path in ([paths] if isinstance(paths, (str, bytes, os.PathLike)) else paths)]
    if not names:
        raise ValueError(f"no {what} file is given")
    return names


def version(path: str | Path) -> tuple[int, ...]:
    """What changes when a regular file does; empty for anything else."""
    if not os.path.isfile(path):
        return ()
    about = os.stat(path)
    return about.st_size, about.st_mtime_ns, about.st_ino


@dataclass
class NewFile:
    """A file that is being written, and whether and where the one that it replaces is kept."""

    descriptor: int
    keeps_earlier: bool = False
    earlier: os.PathLike[str] | None = None


@contextmanager
def replacing(target: Path, read_from: Versions) -> Iterator[NewFile]:
    """Holds the tools' lock on `target`, and then replaces it, unless it has changed since it was read."""

    def check(expected: tuple[int, ...]) -> None:
        if expected and version(target) != expected:
            raise OSError(errno.ESTALE, "something else has changed the file; slpkit.add takes turns", str(target))

    if target.exists() and not target.stat().st_mode & 0o222:
        raise PermissionError(errno.EACCES, "the file is read-only", str(target))
    lock, temporary = _native.Lock(target), target.with_name(f".slpkit-{secrets.token_hex(6)}.tmp")
    try:
        # A file that is gone has nothing to lose.
        old = version(target) and read_from.get(str(target), version(target))
        check(old)
        try:
            new = NewFile(os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if old else 0o666))
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(target)) from None
        try:
            yield new
            try:
                os.fsync(new.descriptor)
            except OSError as error:
                if error.errno not in (errno.ENOTSUP, errno.EINVAL):
                    raise
            check(old)
            if old:
                _native.take_over(new.descriptor, target)
            if new.keeps_earlier:
                new.earlier = _native.keep_numbered(target)
            written = version(temporary)
            temporary.replace(target)
            if str(target) in read_from:
                read_from[str(target)] = written
        finally:
            os.close(new.descriptor)
            temporary.unlink(missing_ok=True)
    finally:
        lock.release()


def save(path: AnyPath, suffixes: Collection[str], write: Callable[[int, str], None], read_from: Versions) -> None:
    """Calls `write` with a descriptor and the path's suffix, which must be one of `suffixes`."""
    named = Path(os.fsdecode(path))
    if named.suffix not in suffixes:
        raise ValueError(f"{named}: the name must end in {' or '.join(suffixes)}, which says what kind to write")
    target = named.resolve()
    if target.exists() and not target.is_file():
        with target.open("wb") as out:
            return write(out.fileno(), named.suffix)
    with replacing(target, read_from) as new:
        write(new.descriptor, named.suffix)
