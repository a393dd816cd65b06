"""An open text or collection."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, SupportsIndex, TypedDict, overload

from . import _files, _native
from ._parse import Parse
from ._record import Record, decoded, encoded, sliced

Letters = str | bytes
Patterns = Letters | Iterable[Letters] | Mapping[str, Letters]


class Hit(NamedTuple):
    """One occurrence, with the columns of slp-grep. A text without a table has no record or sample."""

    record: str | None
    start: int
    end: int
    pattern: str
    mismatches: int
    strand: str
    sample: str | None


class Measures(TypedDict):
    """LZ phrases, BWT runs, lexicographic phrases, and delta = delta_substrings / delta_k."""

    z: int
    r: int
    v: int
    delta: float
    delta_k: int
    delta_substrings: int


def _named(patterns: Patterns) -> list[tuple[bytes, bytes]]:
    if isinstance(patterns, Mapping):
        return [(encoded(name), encoded(letters)) for name, letters in patterns.items()]
    return [(encoded(one), encoded(one)) for one in ([patterns] if isinstance(patterns, Letters) else patterns)]


class Text:
    """A collection of records or, without a record table, a string of bytes. Threads may share it.

    `text[name]` and `text[number]` give a Record. A name is a header's first word, a whole header, or name@sample.
    Without a table, `text[start:end]` gives bytes.
    """

    def __init__(self, native: _native.Text) -> None:
        self._open: _native.Text | None = native
        self._count = native.record_count()
        self._records: tuple[Record, ...] | None = None

    @property
    def _text(self) -> _native.Text:
        if self._open is None:
            raise ValueError("the text is closed")
        return self._open

    def close(self) -> None:
        """Gives up the grammar's memory, once no Record of it is left."""
        self._open = self._records = None

    def __enter__(self) -> Text:  # noqa: PYI034 - typing.Self needs Python 3.11
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if self._open is None:
            return "<slpkit.Text, closed>"
        return f"<slpkit.Text of {len(self)} {'bytes' if self._count is None else 'records'}>"

    def __len__(self) -> int:
        return self.text_length if self._count is None else self._count

    @property
    def text_length(self) -> int:
        """The bytes in the text, with a newline after each record."""
        return self._text.text_length()

    @property
    def samples(self) -> list[str]:
        """The names of the samples, in order."""
        return [decoded(name) for name in self._text.samples()]

    @property
    def records(self) -> tuple[Record, ...]:
        """The records, in order."""
        if self._records is None:
            native = self._text
            self._records = tuple(Record(native, index) for index in range(self._count or 0))
        return self._records

    def keys(self) -> list[str]:
        """The names of the records, in order."""
        return [record.name for record in self.records]

    references = property(keys)

    @property
    def lengths(self) -> list[int]:
        """The lengths of the records, in order."""
        return [len(record) for record in self.records]

    def __iter__(self) -> Iterator[Record]:
        if self._count is None:
            raise TypeError("a text without a record table has no records; slice it")
        return iter(self.records)

    def __contains__(self, name: Letters) -> bool:
        if self._count is None:
            raise TypeError("a text without a record table has no names; use count or search")
        try:
            return self._text.find_record(encoded(name)) is not None
        except KeyError:  # Several records have it.
            return True

    @overload
    def __getitem__(self, key: Letters) -> Record: ...
    @overload
    def __getitem__(self, key: slice) -> bytes: ...
    @overload
    def __getitem__(self, key: SupportsIndex) -> Record | int: ...
    def __getitem__(self, key: Letters | slice | SupportsIndex) -> Record | bytes | int:
        native = self._text
        if isinstance(key, (str, bytes)):
            index = native.find_record(encoded(key))
            if index is None:
                raise KeyError(key)
            return Record(native, index)
        if isinstance(key, slice):
            if self._count is not None:
                raise TypeError("slice one of a collection's records, or its .records")
            return sliced(native, None, len(self), key)
        index = range(len(self))[key]
        return native.read(None, index, index + 1)[0] if self._count is None else Record(native, index)

    def fetch(
        self, reference: str | None = None, start: int | None = None, end: int | None = None, region: str | None = None
    ) -> str:
        """A part of a record, as in pysam. A `region` such as chr1:101-160 counts from 1, as in samtools."""
        if region is not None and (reference, start, end) == (None, None, None):
            return self._text.read(*self._text.find_region(encoded(region))).decode("latin-1")
        if reference is None or region is not None:
            raise ValueError("give either a reference or a region")
        if (start or 0) < 0 or (end is not None and end < (start or 0)):
            raise ValueError(f"{start} to {end} is not a range")
        return self[reference][start:end]

    def _matches(
        self, named: list[tuple[bytes, bytes]], most: int, degenerate: bool, forward_only: bool, samples: Iterable[str]
    ) -> _native.Matches:
        if not 0 <= most < 2**32:
            raise ValueError(f"{most} is not a number of mismatches")
        names = dict.fromkeys([samples] if isinstance(samples, str) else samples)
        return self._text.search(named, most, degenerate, forward_only, [encoded(name) for name in names])

    def search(
        self,
        patterns: Patterns,
        mismatches: int = 0,
        *,
        degenerate: bool = False,
        forward_only: bool = False,
        samples: Iterable[str] = (),
    ) -> Iterator[Hit]:
        """The hits of a pattern, of several, or of a dict of them by name: lazily, as slp-grep lists them."""
        native, named = self._text, _named(patterns)
        matches = self._matches(named, mismatches, degenerate, forward_only, samples)
        names = [decoded(name) for name, _ in named]

        def hits() -> Iterator[Hit]:
            current, record, sample = None, None, None
            while batch := matches.next_hits(256):
                for index, start, end, pattern, differing, reverse in batch:
                    if index is not None and index != current:
                        found = Record(native, index)
                        current, record, sample = index, found.name, found.sample
                    yield Hit(record, start, end, names[pattern], differing, "-" if reverse else "+", sample)

        return hits()

    def count(
        self,
        patterns: Patterns,
        mismatches: int = 0,
        *,
        degenerate: bool = False,
        forward_only: bool = False,
        samples: Iterable[str] = (),
    ) -> dict[str, int]:
        """The number of hits of each pattern, by name, in time that does not follow it."""
        named = _named(patterns)
        counts = self._matches(named, mismatches, degenerate, forward_only, samples).counts()
        return {decoded(name): count for (name, _), count in zip(named, counts, strict=True)}

    def measures(self) -> Measures:
        """The exact measures of repetitiveness."""
        z, r, v, delta, k, substrings = self._text.measures()
        return Measures(z=z, r=r, v=v, delta=delta, delta_k=k, delta_substrings=substrings)

    def parse(self, *, no_overlap: bool = False) -> Parse:
        """The exact Lempel-Ziv parse. With `no_overlap`, each source ends before its phrase starts."""
        return Parse(self._text.parse(no_overlap))

    def save(self, path: _files.AnyPath) -> None:
        """Writes the kind of file that the name ends in (.slp, .lcg, .lz or .rlbwt), whole or not at all."""
        _files.save(path, [".slp", ".lcg", ".lz", ".rlbwt"], self._text.write)


def open(path: _files.AnyPath) -> Text:
    """Reads a .slp, .lcg, .lz or .rlbwt file. Its grammar is held in memory, and its text is not."""
    return Text(_native.Text.open(os.fsdecode(path)))


def from_fasta(
    paths: _files.AnyPath | Iterable[_files.AnyPath], *, lossless: bool = False, pansn: bool = False
) -> Text:
    """Compresses FASTA files or archives as fasta2slp does. Each is a sample, named after it."""
    names = [os.fsdecode(path) for path in ([paths] if isinstance(paths, (str, bytes, os.PathLike)) else paths)]
    if not names:
        raise ValueError("no FASTA file is given")
    native, irregular, merged = _native.Text.from_fasta(names, lossless, pansn)
    for path in irregular:
        warnings.warn(f"{path}: its layout is irregular, and only lossless=True keeps it", stacklevel=2)
    for name in merged:
        warnings.warn(f"several files make up the one sample {decoded(name)!r}", stacklevel=2)
    return Text(native)
