"""Searching a text."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from . import _native
from ._record import Record, decoded, encoded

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


class Search:
    """The matches of some patterns. Making one does the search, and warns of likely mistakes."""

    def __init__(
        self,
        text: _native.Text,
        patterns: Patterns,
        distance: tuple[int, int | str | None],
        samples: Iterable[str],
        **switches: bool,
    ) -> None:
        if isinstance(patterns, Mapping):
            named = [(encoded(name), encoded(letters)) for name, letters in patterns.items()]
        else:
            named = [(encoded(one),) * 2 for one in ([patterns] if isinstance(patterns, Letters) else patterns)]
        chosen = [encoded(name) for name in dict.fromkeys([samples] if isinstance(samples, str) else samples)]
        self._text, self._names = text, [decoded(name) for name, _ in named]
        self._matches, doubts = text.search(named, {**_distance(*distance), **switches, "samples": chosen})
        for cause, pattern in {cause: pattern for pattern, cause in reversed(doubts)}.items():
            warnings.warn(f"the pattern {self._names[pattern]!r} {cause}; try degenerate=True", stacklevel=3)

    def counts(self) -> dict[str, int]:
        return dict(zip(self._names, self._matches.counts(), strict=True))

    def hits(self, with_letters: bool) -> Iterator[Hit | HitWithLetters]:
        current, record, sample = None, None, None
        while batch := self._matches.next_hits(256, with_letters):
            for index, start, end, pattern, differing, reverse, letters in batch:
                if index is not None and index != current:
                    found = Record(self._text, index)
                    current, record, sample = index, found.name, found.sample
                hit = Hit(record, start, end, self._names[pattern], differing, "-" if reverse else "+", sample)
                yield hit if letters is None else HitWithLetters(*hit, letters.decode("latin-1"))
