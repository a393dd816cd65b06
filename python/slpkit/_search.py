"""Searching a text."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Generic, Literal, NamedTuple, TypedDict, TypeVar

from . import _native
from ._record import Record, decoded, encoded

Letters = str | bytes
Patterns = Letters | Iterable[Letters] | Mapping[str, Letters] | os.PathLike[str]
Per = Literal["sample", "record"] | None
Found = TypeVar("Found", _native.Matches, _native.Alignments, _native.Products)


class SearchOptions(TypedDict, total=False):
    """The options of slp-grep. `edits` is a number, or a share of each pattern's length such as "5%"."""

    edits: int | str | None
    degenerate: bool
    forward_only: bool
    circular: bool
    best: bool
    pam: str | None
    pam_first: bool
    samples: Iterable[str]
    per: Per
    on_reference: bool


class Hit(NamedTuple):
    """One occurrence, with the columns of slp-grep. A text without a table has no record or sample."""

    record: str | None
    start: int
    end: int
    pattern: str
    mismatches: int
    strand: str
    sample: str | None


class HitWithLetters(NamedTuple):
    """A Hit, and the letters that matched, on the pattern's strand."""

    record: str | None
    start: int
    end: int
    pattern: str
    mismatches: int
    strand: str
    sample: str | None
    letters: str


def _distance(mismatches: int, edits: int | str | None) -> dict[str, object]:
    if edits is not None and mismatches:
        raise ValueError("give either mismatches or edits")
    percent = None
    if isinstance(edits, str):
        percent, edits = (float(edits[:-1]), None) if edits.endswith("%") else (None, int(edits))
    for most, what in [(mismatches, "mismatches"), (edits or 0, "edits")]:
        if not 0 <= most < 2**32:
            raise ValueError(f"{most} is not a number of {what}")
    return {"mismatches": mismatches, "edits": edits, "edit_percent": percent}


class Allele(NamedTuple):
    """One distinct sequence that matched: the samples that have it, its differences, and where it first occurs.

    That of a gene also has its state, and the queries that fit it equally well.
    """

    query: str
    carriers: list[str]
    hits: int
    differences: int
    unknown: int
    changes: list[str]
    record: str | None
    start: int
    end: int
    strand: str
    sample: str | None
    letters: str
    state: str | None
    ties: list[str]


def listed(patterns: Patterns) -> list[tuple[bytes, bytes]] | os.PathLike[str]:
    if isinstance(patterns, os.PathLike):
        return patterns
    if isinstance(patterns, Mapping):
        return [(encoded(name), encoded(letters)) for name, letters in patterns.items()]
    return [(encoded(one),) * 2 for one in ([patterns] if isinstance(patterns, Letters) else patterns)]


def chosen(samples: Iterable[str], per: Per, on_reference: bool = False) -> tuple[list[bytes], bool | None, bool]:
    if per not in ("sample", "record", None):
        raise ValueError(f"per is 'sample' or 'record', not {per!r}")
    names = dict.fromkeys([samples] if isinstance(samples, str) else samples)
    return [encoded(name) for name in names], None if per is None else per == "record", on_reference


class Answer(Generic[Found]):
    """What the three searches share. Making one warns of likely mistakes in `what` was asked."""

    def __init__(self, text: _native.Text, what: str, answer: tuple[Found, _native.Summary], depth: int = 3) -> None:
        self._found: Found = answer[0]
        self._text, self._summary = text, answer[1]
        self._names = [decoded(name) for name in self._summary.names()]
        self._latest: tuple[int | None, str | None, str | None] = (None, None, None)
        for cause, index in {cause: index for index, cause in reversed(self._summary.doubts())}.items():
            warnings.warn(f"the {what} {self._names[index]!r} {cause}", stacklevel=depth)

    def _place(
        self, locus: tuple[int | None, int, int, bool, bytes | None]
    ) -> tuple[str | None, int, int, str, str | None]:
        (index, start, end, reverse, contig), latest = locus, self._latest
        if index is not None and index != latest[0]:
            record = Record(self._text, index)
            latest = self._latest = (index, record.name if contig is None else decoded(contig), record.sample)
        return latest[1], start, end, "-" if reverse else "+", latest[2]

    def carriers(self) -> dict[str, int]:
        """For each name, the number of samples that have it."""
        return dict(zip(self._names, self._summary.carriers(), strict=True))

    def alleles(self) -> list[Allele]:
        """The distinct sequences that matched. For each name, those with the most carriers come first."""
        names, alleles = self._summary.alleles()
        samples = [decoded(name) for name in names]
        return [
            Allele(
                self._names[query],
                [samples[number] for number in carriers] if samples else [],
                hits,
                differences,
                unknown,
                changes,
                *self._place(first),
                letters.decode("latin-1"),
                state,
                [self._names[tie] for tie in ties],
            )
            for query, carriers, hits, differences, unknown, changes, first, letters, state, ties in alleles
        ]


class Search(Answer[_native.Matches]):
    """The matches of some patterns. Making one does the search."""

    def __init__(self, text: _native.Text, patterns: Patterns, mismatches: int, options: SearchOptions) -> None:
        if unknown := options.keys() - SearchOptions.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        if options.get("pam_first") and not options.get("pam"):
            raise ValueError("pam_first needs a pam")
        switches = {key: options.get(key, False) for key in ["degenerate", "forward_only", "circular", "best", "pam_first"]}
        settings = {**_distance(mismatches, options.get("edits")), **switches, "pam": options.get("pam")}
        samples = chosen(options.get("samples", ()), options.get("per"), options.get("on_reference", False))
        super().__init__(text, "pattern", text.search(listed(patterns), settings, samples), depth=4)

    def counts(self) -> dict[str, int]:
        return dict(zip(self._names, self._found.counts(), strict=True))

    def hits(self, with_letters: bool) -> Iterator[Hit | HitWithLetters]:
        while batch := self._found.next_hits(256, with_letters):
            for locus, pattern, differing, letters in batch:
                record, start, end, strand, sample = self._place(locus)
                hit = Hit(record, start, end, self._names[pattern], differing, strand, sample)
                yield hit if letters is None else HitWithLetters(*hit, letters.decode("latin-1"))
