"""Variants against a reference, SNP distances, and sequence types."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from . import _files, _native
from ._record import decoded

if TYPE_CHECKING:
    from ._text import Text


class Mutations(NamedTuple):
    """A row of slp2vcf --to table. The positions in its lists count from 1, as people write them."""

    sample: str
    substitutions: list[str]
    deletions: list[str]
    insertions: list[str]
    missing: list[str]
    called: int
    amino_acids: list[str]


class Site(NamedTuple):
    """A row of slp2vcf --to counts. `start` counts from 0."""

    contig: str
    start: int
    ref: str
    alt: str
    carriers: int
    called: int
    amino_acids: list[str]


class SnpDistance(NamedTuple):
    """Two samples, and their SNPs among the positions that both have. That is None if there is no such position."""

    first: str
    second: str
    snps: int | None
    compared: int


class Variants:
    """What `Text.variants` found. Iterate over it for each sample's mutations."""

    def __init__(self, native: _native.Variants, read_from: _files.Versions) -> None:
        self._native, self._read_from = native, read_from
        self.samples = [decoded(name) for name in native.samples()]

    def __iter__(self) -> Iterator[Mutations]:
        return (Mutations(name, *self._native.mutations(number)) for number, name in enumerate(self.samples))

    def sites(self) -> list[Site]:
        """Every variant that any sample has."""
        sites = self._native.sites()
        return [Site(decoded(own[0]), own[1], own[2].decode(), own[3].decode(), *own[4:]) for own in sites]

    def aligned(self, sample: str) -> str:
        """A sample in the reference's columns, with N for what is missing and - for what is deleted."""
        if sample not in self.samples:
            raise KeyError(sample)
        return self._native.aligned(self.samples.index(sample)).decode("latin-1")

    def distances(
        self, query: Text | None = None, *, nearest: int | None = None, max_distance: int | None = None
    ) -> list[SnpDistance]:
        """The SNP distances between the samples, or from each sample of a query to each, as in slp-dist --snps."""
        if nearest is not None and nearest < 1 or max_distance is not None and max_distance < 0:
            raise ValueError("nearest must be 1 or more, and max_distance cannot be negative")
        pairs = self._native.distances(None if query is None else query._text, nearest, max_distance)
        return [SnpDistance(decoded(first), decoded(second), snps, compared) for first, second, snps, compared in pairs]

    def save(self, path: _files.AnyPath) -> None:
        """Writes a .vcf file, whole or not at all."""
        _files.save(path, [".vcf"], lambda descriptor, _: self._native.write_vcf(descriptor), self._read_from)


class SequenceType(NamedTuple):
    """A row of slp-type. `st` is None unless every locus is exact and the scheme has that profile."""

    sample: str
    st: str | None
    alleles: dict[str, str]


class NewAllele(NamedTuple):
    """A whole locus that is none of its alleles, and the number of the nearest."""

    locus: str
    near: str
    letters: str


class Types:
    """What `Text.types` found. Iterate over it for the samples."""

    def __init__(
        self, loci: list[bytes], rows: list[tuple[bytes, str | None, list[str]]], new: list[tuple[int, str, bytes]]
    ) -> None:
        self.loci, self._rows = [decoded(locus) for locus in loci], rows
        self.new_alleles = [NewAllele(self.loci[locus], near, letters.decode()) for locus, near, letters in new]

    def __iter__(self) -> Iterator[SequenceType]:
        for sample, st, alleles in self._rows:
            yield SequenceType(decoded(sample), st, dict(zip(self.loci, alleles, strict=True)))
