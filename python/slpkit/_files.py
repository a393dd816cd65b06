"""Paths, and writing a file so that it appears whole or not at all."""

import errno
import os
import warnings
from collections.abc import Callable, Collection, Iterable
from contextlib import closing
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


def unread(paths: list[str]) -> Versions:
    """Inputs that a saved file must not be more readable than, with the files under those that are folders."""
    below = [os.path.join(folder, name) for path in paths for folder, _, names in os.walk(path) for name in names]
    return {os.path.realpath(path): () for path in [*paths, *below]}


def replace(target: Path, read_from: Versions, write: Callable[[int], None], depth: int) -> None:
    """Takes the tools' turn at `target` and replaces it, unless it has changed since it was read."""
    with closing(_native.Target(target)) as turn:
        expected = read_from.get(str(target))
        # A file that is gone has nothing to lose.
        if expected and version(target) not in (expected, ()):
            raise OSError(errno.ESTALE, "something else has changed the file; slpkit.add takes turns", str(target))
        earlier = turn.write(list(read_from), write)
    if expected:
        read_from[str(target)] = version(target)
    if earlier:
        warnings.warn(f"the new file lacks something of the earlier one, which is kept as {earlier}", stacklevel=depth)


def save(path: AnyPath, suffixes: Collection[str], write: Callable[[int, str], None], read_from: Versions) -> None:
    """Calls `write` with a descriptor and the path's suffix, which must be one of `suffixes`."""
    named = Path(os.fsdecode(path))
    if named.suffix not in suffixes:
        raise ValueError(f"{named}: the name must end in {' or '.join(suffixes)}, which says what kind to write")
    target = named.resolve()
    if target.exists() and not target.is_file():
        with target.open("wb") as out:
            return write(out.fileno(), named.suffix)
    replace(target, read_from, lambda descriptor: write(descriptor, named.suffix), depth=4)
