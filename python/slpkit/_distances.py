"""Distances between samples, from their exact sets of k-mers."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from . import _native
from ._record import decoded

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray


class Distance(NamedTuple):
    """Two samples, their Mash distance and their k-mers, as slp-dist prints them."""

    first: str
    second: str
    distance: float
    shared: int
    only_first: int
    only_second: int


class Stretch(NamedTuple):
    """A part of a query's record."""

    record: str
    start: int
    end: int
    sample: str


class Distances:
    """What `Text.distances` found. Iterate over it for the pairs. `rows` and `columns` name their firsts and seconds."""

    def __init__(self, native: _native.Distances, is_cover_low: bool) -> None:
        self._native = native
        self.rows, self.columns = ([decoded(name) for name in names] for names in native.names())
        if is_cover_low:
            warnings.warn("the reads are so shallow that they miss most k-mers, so the distances are rough", stacklevel=3)
        for first in native.strangers()[:1]:
            warnings.warn(f"{self.rows[first]!r} shares no k-mer with any other sample", stacklevel=3)

    def __iter__(self) -> Iterator[Distance]:
        for first, second, distance, shared, only_first, only_second in self._native.pairs():
            yield Distance(self.rows[first], self.columns[second], distance, shared, only_first, only_second)

    def to_numpy(self) -> NDArray[numpy.float64]:
        """The matrix of distances, by `rows` and `columns`. Needs NumPy, and all pairs."""
        import numpy

        cells = self._native.matrix()
        if cells is None:
            raise ValueError("the matrix needs all pairs; leave out nearest and max_distance")
        return numpy.frombuffer(cells, dtype=numpy.float64).reshape(len(self.rows), len(self.columns)).copy()
