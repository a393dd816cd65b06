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
    """One piece of a copy of a gene, with the fields of slp-align. It is `secondary` if another query took the locus."""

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
    state: str
    secondary: bool

    @property
    def identity(self) -> float:
        """The percentage of the known columns that are matches."""
        return 100 * self.matches / (self.columns - self.unknown)


class Copy(NamedTuple):
    """A row of slp-align --report. `places` has the record, start, end and strand of each stretch that it lies in."""

    sample: str | None
    places: list[tuple[str | None, int, int, str]]
    gene: str
    identity: float
    cover: float
    state: str
    changes: list[str]
    unknown: list[str]
    ties: list[str]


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

    def report(self) -> list[Copy]:
        """The copies that took their loci, by sample and query."""
        copies = []
        for loci, query, rest, ties in self._found.copies():
            places = [self._place(locus) for locus in loci]
            names = [self._names[tie] for tie in ties]
            copies.append(Copy(places[0][4], [place[:4] for place in places], self._names[query], *rest, names))
        return copies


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
