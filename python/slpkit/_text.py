"""An open text or collection."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple, SupportsIndex, TypedDict, TypeVar, overload

from . import _files, _native
from ._distances import Distances, Stretch
from ._genes import Alignments, Pairs, Products, listed_pairs
from ._parse import Parse
from ._record import Name, Record, decoded, encoded, sliced
from ._search import Allele, Hit, HitWithLetters, Letters, Patterns, Per, Search, SearchOptions, chosen, listed
from ._variants import Types, Variants

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray
    from typing_extensions import Unpack

Default = TypeVar("Default")


class RegionError(KeyError, ValueError):
    """A region is malformed."""


class Measures(TypedDict):
    """LZ phrases, BWT runs, lexicographic phrases, and delta = delta_substrings / delta_k."""

    z: int
    r: int
    v: int
    delta: float
    delta_k: int
    delta_substrings: int


class BwtRuns(NamedTuple):
    """For each run of a BWT: its byte or -1 for the sentinel, its length, and where its first and last suffixes start."""

    symbols: NDArray[numpy.int64]
    lengths: NDArray[numpy.int64]
    firsts: NDArray[numpy.int64]
    lasts: NDArray[numpy.int64]


class Text:
    """A collection of records or, without a record table, a string of bytes. Threads may share it.

    `text[name]` and `text[number]` give a Record. A name is a header's first word, a whole header, or name@sample.
    Without a table, `text[start:end]` gives bytes.
    """

    def __init__(self, native: _native.Text, read_from: _files.Versions | None = None) -> None:
        self._read_from = read_from or {}
        self._open: _native.Text | None = native
        self._records: tuple[Record, ...] | None = None

    @property
    def _text(self) -> _native.Text:
        if self._open is None:
            raise ValueError("the text is closed")
        return self._open

    @cached_property
    def _count(self) -> int | None:
        return self._text.record_count()

    def __getstate__(self) -> dict[str, object]:
        return {"_open": self._open, "_records": None, "_read_from": self._read_from}

    @property
    def closed(self) -> bool:
        """Whether `close` has been called."""
        return self._open is None

    def is_open(self) -> bool:
        """Whether `close` has not been called, as in pysam."""
        return not self.closed

    @property
    def filename(self) -> bytes | None:
        """The real path of the file that was opened, in bytes as in pysam."""
        origin = self._text.origin()
        return os.fsencode(origin[0]) if origin else None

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
        """A key for each record, in order: its name, or name@sample if others have that, or else name~number."""
        return list(map(decoded, self._text.keys()))

    references = property(keys)

    @property
    def nreferences(self) -> int:
        """The number of records."""
        return self._count or 0

    def values(self) -> list[Record]:
        """The records, in order."""
        return list(self.records)

    def items(self) -> list[tuple[str, Record]]:
        """Each record after its key."""
        return list(zip(self.keys(), self.records, strict=True))

    def get(self, name: Letters, default: Default | None = None) -> Record | Default | None:
        """The record with this name, or `default` if none has it. A name that several have is a KeyError."""
        if name not in self:
            return default
        return self[name]

    def get_reference_length(self, reference: Letters) -> int:
        """The length of a record, as in pysam."""
        return len(self[reference])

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
            if type(key) is Name and key.number < (self._count or 0):
                *names, sample, length = native.record(key.number)
                if sample == key.sample and encoded(key) in names:
                    return Record(native, key.number, length)
            found = native.find_record(encoded(key))
            if found is None:
                raise KeyError(key)
            return Record(native, *found)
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
        if region is not None and reference is None:
            try:
                index, first, last = self._text.find_region(encoded(region))
            except KeyError as error:
                is_well_formed = re.fullmatch(r"[^:]+(:[\d,]+(-[\d,]*)?)?", region) and "this name" in error.args[0]
                raise error if is_well_formed else RegionError(*error.args) from None
            if (start, end) == (None, None):
                return self._text.read(index, first, last).decode("latin-1")
            # A region that is only a name goes with a start and an end.
            reference, region = (region, None) if region in self else (None, region)
        if reference is None or region is not None:
            raise ValueError("give either a reference or a region")
        if (start or 0) < 0 or (end is not None and end < (start or 0)):
            raise ValueError(f"{start} to {end} is not a range")
        return self[reference][start:end]

    def fetch_on_reference(self, region: str, samples: str | Iterable[str] = ()) -> list[tuple[Record, str]]:
        """Each haplotype of a cohort, with its letters for a region of the reference such as 20:101-160, from 1."""
        native = self._text
        found = native.find_on_reference(encoded(region), chosen(samples, "sample")[0])
        return [(Record(native, index), native.read(index, start, end).decode("latin-1")) for index, start, end in found]

    @overload
    def search(
        self, patterns: Patterns, mismatches: int = 0, *, letters: Literal[False] = False, **options: Unpack[SearchOptions]
    ) -> Iterator[Hit]: ...
    @overload
    def search(
        self, patterns: Patterns, mismatches: int = 0, *, letters: Literal[True], **options: Unpack[SearchOptions]
    ) -> Iterator[HitWithLetters]: ...
    def search(
        self, patterns: Patterns, mismatches: int = 0, *, letters: bool = False, **options: Unpack[SearchOptions]
    ) -> Iterator[Hit | HitWithLetters]:
        """The hits of a pattern, of several, of a dict of them by name, or of those in the file at a Path.

        They come lazily, as slp-grep lists them. The options are its own: edits (a number, or a share of each pattern's
        length such as "5%"), degenerate, forward_only, circular, best, pam, pam_first, samples, per and
        on_reference.
        """
        return Search(self._text, patterns, mismatches, options).hits(letters)

    def count(self, patterns: Patterns, mismatches: int = 0, **options: Unpack[SearchOptions]) -> dict[str, int]:
        """The number of hits of each pattern, by name. Without edits, that takes time that does not follow it."""
        return Search(self._text, patterns, mismatches, options).counts()

    def carriers(self, patterns: Patterns, mismatches: int = 0, **options: Unpack[SearchOptions]) -> dict[str, int]:
        """The number of samples in which `search` finds each pattern, by name."""
        return Search(self._text, patterns, mismatches, options).carriers()

    def alleles(self, patterns: Patterns, mismatches: int = 0, **options: Unpack[SearchOptions]) -> list[Allele]:
        """The distinct sequences that `search` finds, each with its carriers."""
        return Search(self._text, patterns, mismatches, options).alleles()

    def align(
        self,
        queries: Patterns,
        *,
        min_identity: float = 80,
        min_cover: float = 60,
        best: bool = False,
        every_query: bool = False,
        translate: bool = False,
        genetic_code: int = 11,
        circular: bool = False,
        samples: Iterable[str] = (),
        per: Per = None,
        on_reference: bool = False,
    ) -> Alignments:
        """Aligns DNA or protein queries locally, as slp-align does. They are given as the patterns of `search` are."""
        settings = {"min_identity": min_identity, "min_cover": min_cover, "best": best, "every_query": every_query}
        settings |= {"translate": translate, "genetic_code": genetic_code, "circular": circular}
        answer = self._text.align(listed(queries), settings, chosen(samples, per, on_reference))
        return Alignments(self._text, "query", answer)

    def pcr(
        self,
        pairs: Pairs,
        mismatches: int = 0,
        *,
        exact_end: int = 0,
        max_length: int = 5000,
        circular: bool = False,
        samples: Iterable[str] = (),
        per: Per = None,
        on_reference: bool = False,
    ) -> Products:
        """The products of a dict of (forward, reverse) primers by name, or of the file at a Path, as in slp-pcr."""
        if min(mismatches, exact_end, max_length) < 0:
            raise ValueError("mismatches, exact_end and max_length cannot be negative")
        settings = {"mismatches": mismatches, "exact_end": exact_end, "max_length": max_length, "circular": circular}
        answer = self._text.pcr(listed_pairs(pairs), settings, chosen(samples, per, on_reference))
        return Products(self._text, "pair", answer)

    def distances(
        self,
        query: Text | _files.Paths | None = None,
        *,
        k: int = 21,
        nearest: int | None = None,
        max_distance: float | None = None,
        min_count: int | None = None,
        samples: Iterable[str] = (),
        per: Per = None,
    ) -> Distances:
        """The exact k-mer distances between the samples, or from a query to each, as in slp-dist.

        A query is another Text, the path of an assembly or of reads, or a list of the FASTQ files of one sample.
        """
        if min(k, min_count or 0, nearest or 0) < 0:
            raise ValueError("k, min_count and nearest cannot be negative")
        settings = {"k": k, "min_count": min_count, "nearest": nearest, "max_distance": max_distance}
        given = None if query is None else _query(query)
        return Distances(*self._text.distances(given, settings, chosen(samples, per)))

    def novel(self, query: Text | _files.AnyPath, *, k: int = 21, samples: Iterable[str] = ()) -> list[Stretch]:
        """The stretches of an assembly that no k-mer of this collection covers."""
        settings = {"k": k, "min_count": 1, "nearest": None, "max_distance": None}
        found = self._text.novel(_query(query), settings, chosen(samples, "sample"))
        return [Stretch(decoded(record), start, end, decoded(sample)) for record, start, end, sample in found]

    def variants(
        self,
        reference: _files.AnyPath,
        *,
        gff: _files.AnyPath | None = None,
        region: str | None = None,
        mask: _files.AnyPath | None = None,
        has: str | Iterable[str] = (),
        samples: Iterable[str] = (),
        per: Per = None,
    ) -> Variants:
        """Every sample's variants, as slp2vcf calls them. The reference is a file, or else the name of a sample."""
        name, gff, mask = os.fsdecode(reference), gff and os.fsdecode(gff), mask and os.fsdecode(mask)
        settings = {
            "reference": name if os.path.exists(name) else encoded(name),
            "gff": gff,
            "region": None if region is None else encoded(region),
            "mask": mask,
            "has": [encoded(change) for change in (has.split(",") if isinstance(has, str) else has)],
        }
        return Variants(self._text.variants(settings, chosen(samples, per)), _files.unread([*self._read_from, name]))

    def types(self, scheme: _files.AnyPath, *, samples: Iterable[str] = (), per: Per = None) -> Types:
        """Each sample's sequence type and alleles, by the scheme in a folder, as in slp-type."""
        return Types(*self._text.types(os.fsdecode(scheme), chosen(samples, per)))

    def duplicates(self) -> list[list[Record]]:
        """The groups of records that have the same sequence, but for its case."""
        native = self._text
        return [[Record(native, index) for index in group] for group in native.duplicates()]

    def measures(self) -> Measures:
        """The exact measures of repetitiveness."""
        z, r, v, delta, k, substrings = self._text.measures()
        return Measures(z=z, r=r, v=v, delta=delta, delta_k=k, delta_substrings=substrings)

    def select(self, keep: str | Iterable[str] = (), *, drop: str | Iterable[str] = ()) -> Text:
        """The samples or records in `keep`, or all if there is none, less those in `drop`; as in slp-select."""
        return Text(self._text.select(chosen(keep, "sample")[0], chosen(drop, "sample")[0]), dict(self._read_from))

    def bwt_runs(self) -> BwtRuns:
        """The runs of the text's Burrows-Wheeler transform, as four arrays. Needs NumPy."""
        import numpy

        return BwtRuns(*numpy.frombuffer(self._text.bwt_columns(), dtype=numpy.int64).reshape(4, -1).copy())

    def parse(self, *, no_overlap: bool = False) -> Parse:
        """The exact Lempel-Ziv parse. With `no_overlap`, each source ends before its phrase starts."""
        return Parse(self._text.parse(no_overlap), self._read_from)

    def save(self, path: _files.AnyPath) -> None:
        """Writes the kind of file that the name ends in (.slp, .lcg, .lz or .rlbwt), whole or not at all.

        It refuses to replace a file that this text was read from, if something else has changed that since.
        """
        _files.save(path, [".slp", ".lcg", ".lz", ".rlbwt"], self._text.write, self._read_from)


def _query(query: Text | _files.Paths) -> _native.Text | list[str]:
    return query._text if isinstance(query, Text) else _files.listed(query, "query")
