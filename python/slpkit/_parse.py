"""Lempel-Ziv parses."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from . import _files, _native

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray


class Parse:
    """A greedy parse with leftmost sources. A phrase is (source, length), and a literal is (byte, 0)."""

    def __init__(self, native: _native.Parse, read_from: _files.Versions | None = None) -> None:
        self._native, self._read_from = native, read_from or {}

    def __len__(self) -> int:
        return self._native.phrase_count()

    def __repr__(self) -> str:
        return f"<slpkit.Parse of {len(self)} phrases>"

    def __iter__(self) -> Iterator[tuple[int, int]]:
        words = memoryview(self._native.columns()).cast("Q")
        return zip(words[: len(self)], words[len(self) :], strict=True)

    def to_numpy(self) -> tuple[NDArray[numpy.int64], NDArray[numpy.int64]]:
        """The sources and the lengths, as two arrays. Needs NumPy."""
        import numpy

        words = numpy.frombuffer(self._native.columns(), dtype=numpy.int64).copy()
        return words[: len(self)], words[len(self) :]

    def save(self, path: _files.AnyPath) -> None:
        """Writes a .lz file, whole or not at all."""
        _files.save(path, [".lz"], lambda descriptor, _: self._native.write(descriptor), self._read_from)
