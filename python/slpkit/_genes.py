"""Genes and PCR products."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from . import _native
from ._record import encoded
from ._search import Answer, Letters

Pairs = Mapping[str, tuple[Letters, Letters]] | os.PathLike[str]


class Alignment(NamedTuple):
    """A local alignment, with the fields of slp-align. `pieces` is over 1 if it covers enough only with others."""

    query: str
    record: str | None
    start: int
    end: int
    strand: str
    sample: str | None
    query_start: int
    query_end: int
    matches: int
    columns: int
    unknown: int
    score: int
    pieces: int
    cigar: str
    cs: str

    @property
    def identity(self) -> float:
        """The percentage of the columns that are matches."""
        return 100 * self.matches / self.columns


class Product(NamedTuple):
    """A product of a primer pair, primers included. Its strand is that of the forward primer."""

    pair: str
    record: str | None
    start: int
    end: int
    strand: str
    sample: str | None
    forward_mismatches: int
    reverse_mismatches: int


class Alignments(Answer[_native.Alignments]):
    """What `Text.align` found. Iterate over it for the hits."""

    def __iter__(self) -> Iterator[Alignment]:
        for locus, query, rest in self._found.hits():
            yield Alignment._make((self._names[query], *self._place(locus), *rest))


class Products(Answer[_native.Products]):
    """What `Text.pcr` found. Iterate over it for the products."""

    def __iter__(self) -> Iterator[Product]:
        return (Product(self._names[pair], *self._place(locus), *both) for locus, pair, both in self._found.hits())


def listed_pairs(pairs: Pairs) -> list[tuple[bytes, bytes, bytes]] | os.PathLike[str]:
    if isinstance(pairs, os.PathLike):
        return pairs
    if not isinstance(pairs, Mapping):
        raise TypeError("give a dict of (forward, reverse) by name, or the pathlib.Path of a file of pairs")
    return [(encoded(name), encoded(forward), encoded(reverse)) for name, (forward, reverse) in pairs.items()]
