"""Records, and slices of them."""

from . import _native


def decoded(name: bytes) -> str:
    return name.decode("utf-8", "surrogateescape")


def encoded(name: str | bytes) -> bytes:
    if isinstance(name, str):
        return name.encode("utf-8", "surrogateescape")
    if isinstance(name, bytes):
        return name
    raise TypeError(f"expected str or bytes, not {type(name).__name__}")


def sliced(text: _native.Text, record: int | None, length: int, key: int | slice) -> bytes:
    """A part of a record or of the whole text, by the rules of Python's strings."""
    if not isinstance(key, slice):
        position = range(length)[key]
        return text.read(record, position, position + 1)
    positions = range(length)[key]
    if not positions:
        return b""
    first, last = positions[0], positions[-1]
    return text.read(record, min(first, last), max(first, last) + 1)[:: positions.step]


class Name(str):
    """A record's name or header. As a key it means that record, even if others have the same name."""

    number: int
    sample: bytes


class Record:
    """One sequence of a collection. A slice of it is a str, in the case and on the strand that it was given in.

    It equals the str of its letters. Its hash is not that str's, which would take reading them all.
    """

    __slots__ = ("_length", "_text", "index")

    def __init__(self, text: _native.Text, index: int, length: int | None = None) -> None:
        self._text, self.index = text, index
        self._length = text.record(index)[3] if length is None else length

    def _name(self, field: int) -> Name:
        *names, sample, _ = self._text.record(self.index)
        name = Name(decoded(names[field]))
        name.number, name.sample = self.index, sample
        return name

    @property
    def name(self) -> str:
        """The header's first word."""
        return self._name(0)

    @property
    def long_name(self) -> str:
        """The whole header."""
        return self._name(1)

    @property
    def sample(self) -> str:
        """The sample that the record belongs to."""
        return decoded(self._text.record(self.index)[2])

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, key: int | slice) -> str:
        return sliced(self._text, self.index, self._length, key).decode("latin-1")

    def __contains__(self, letters: str) -> bool:
        return letters in self[:]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, str):
            return len(other) == self._length and self[:] == other
        return isinstance(other, Record) and other._text is self._text and other.index == self.index

    def __hash__(self) -> int:
        return hash((id(self._text), self.index))

    def __str__(self) -> str:
        return self[:]

    def __repr__(self) -> str:
        return f"<slpkit.Record {self.name!r} of sample {self.sample!r}, {self._length} letters>"
