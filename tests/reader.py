"""Reads a .slp, .lcg or .lz file as docs/formats.md specifies, and writes its FASTA or its text.

It shares no code with slpkit, so it checks that page. For an LCG it also rebuilds the grammar from the text.
"""

import collections
import itertools
import struct
import sys
import zlib

G, WORD = 0x9E3779B97F4A7C15, 2**64


def container(data):
    assert data[:10] == b"\x89SLPK\r\n\x1a\x01\x00"
    sections, start, end, checksum, tag = {}, 0, 60, 0, None
    while True:
        checksum = zlib.crc32(data[start:end], checksum)
        assert data[end : end + 4] == struct.pack("<I", checksum)
        if tag == b"E":
            assert len(data) == end + 4
            return sections
        start = end + 4
        tag, length = struct.unpack_from("<cI", data, start)
        end = start + 5 + length
        sections[tag] = sections.get(tag, b"") + data[start + 5 : end]


def grammar(body, is_lcg, count, length):
    """The text, and the root as nested tuples."""
    bits = (byte >> shift & 1 for byte in body for shift in range(8))

    def field(width):
        return sum(next(bits) << shift for shift in range(width))

    def gamma():
        zeros = next(index for index, bit in enumerate(bits) if bit)
        return 2**zeros + field(zeros)

    symbols, stack = [(bytes([byte]), byte) for byte in range(256)], []
    while len(symbols) < 256 + count or (length and not stack):
        if next(bits):
            arity = gamma() if is_lcg else 2
            children = stack[-arity:] * (gamma() + 1 if arity == 1 else 1)
            symbols.append((b"".join(child[0] for child in children), tuple(child[1] for child in children)))
            stack[-arity:] = symbols[-1:]
        else:
            stack.append(symbols[field((len(symbols) - 1).bit_length())])
    assert len(stack) <= 1 and not any(bits)
    return stack[0] if stack else (b"", None)


def mix(word):
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % WORD
    word = (word ^ word >> 27) * 0x94D049BB133111EB % WORD
    return word ^ word >> 31


def hashed(state, words):
    for word in words:
        state = ((state << 23 | state >> 41) ^ word) * G % WORD
    return mix(state)


def lcg_root(text, seed, paused_variant):
    string = [(hashed(mix(seed), [byte + 1]), 1, byte) for byte in text]
    for level in itertools.takewhile(lambda _: len(string) > 1, itertools.count(1)):
        limit = 4 ** ((level - 1) // 2) // 3 ** ((level - 1) // 2) if paused_variant else WORD
        ranks = [-1 if length > limit else (own ^ level * G) * G % WORD for own, length, _ in string]
        pieces = [string[:1]]
        for i in range(1, len(string)):
            cuts = string[i - 1] != string[i] if level % 2 else i > 1 and ranks[i - 2] > ranks[i - 1] < ranks[i]
            if cuts or -1 in ranks[i - 1 : i + 1]:
                pieces.append([])
            pieces[-1].append(string[i])
        string.clear()
        for piece in pieces:
            hashes, lengths, trees = zip(*piece)
            own = hashed(1, [hashes[0], len(piece)]) if level % 2 else hashed(2, hashes)
            string.append((own, sum(lengths), trees) if len(piece) > 1 else piece[0])
    return string[0][2] if string else None


class Decoder:
    def __init__(self, body):
        self.range, self.code, self.rest = 2**32 - 1, int.from_bytes(body[:5], "big"), iter(body[5:])
        self.chances = collections.defaultdict(lambda: 2048)

    def widened(self, value):
        while self.range < 2**24:
            self.range, self.code = 256 * self.range, 256 * self.code + next(self.rest)
        return value

    def bit(self, *name):
        chance = self.chances[name]
        bound = (self.range >> 12) * chance
        if self.code < bound:
            self.range, self.chances[name] = bound, chance + ((4096 - chance) >> 5)
            return self.widened(0)
        self.range, self.code, self.chances[name] = self.range - bound, self.code - bound, chance - (chance >> 5)
        return self.widened(1)

    def plain(self, width, value=0):
        for done in range(0, width, 16):
            step = min(16, width - done)
            self.range >>= step
            part, self.code = divmod(self.code, self.range)
            value = value << step | self.widened(part)
        return value

    def tree(self, depth, *name):
        node = 1
        for _ in range(depth):
            node = 2 * node + self.bit(*name, node)
        return node - 2**depth

    def number(self, *name):
        bits = self.tree(6, *name)
        if bits < 2:
            return bits
        modelled = min(bits - 1, 2)
        return self.plain(bits - 1 - modelled, 2**modelled + self.tree(modelled, *name, "high", bits))


def parse(body, count):
    decoder, text, history, distances = Decoder(body), bytearray(), 0, [0] * 64
    for _ in range(count):
        length, slot = decoder.number("length", history), 63
        its_class = (length >= 12) + (length >= 24) + (length >= 256)
        history = 4 * (history % 4) + its_class
        if length == 0:
            text.append(decoder.plain(8))
            continue
        if length >= 24 and decoder.bit("near"):
            slot, d = decoder.tree(6, "slot"), decoder.number("difference")
            source = len(text) - distances[slot] + ((d + 1) // 2 if d % 2 else -d // 2)
        else:
            source = decoder.number("source", its_class)
        if length >= 24:
            distances = [len(text) - source, *distances[:slot], *distances[slot + 1 :]]
        for position in range(source, source + length):
            text.append(text[position])
    assert next(decoder.rest, None) is None
    return bytes(text)


def fasta(table, text):
    rest, start = iter(table), 0

    def number():
        byte = next(rest)
        return byte if byte < 128 else byte - 128 + 128 * number()

    for _ in range(number()):
        _sample = bytes(itertools.islice(rest, max(number() - 1, 0)))
        yield b">" + bytes(itertools.islice(rest, number())) + b"\n"
        length, width, end = number(), number(), 0
        letters, start = bytearray(text[start : start + length]), start + length + 1
        for _ in range(number()):
            first = end + number()
            end = first + number()
            letters[first:end] = letters[first:end].lower()
        width = width or length or 1
        yield from (letters[at : at + width] + b"\n" for at in range(0, length, width))


def main():
    with open(sys.argv[1], "rb") as file:
        data = file.read()
    sections = container(data)
    kind, flavour, length, count, _size, seed = struct.unpack_from("<BBQQQQ", data, 10)
    text, root = (
        (parse(sections[b"B"], count), None) if kind == 3 else grammar(sections[b"B"], kind == 2, count, length)
    )
    assert kind != 2 or root == lcg_root(text, seed, flavour == 0)
    fingerprint = 0
    for byte in text:
        fingerprint = (fingerprint * 0x243F6A8885A308D313198A2E03707344 + byte + 1) % (2**127 - 1)
    assert (len(text), fingerprint) == (length, int.from_bytes(data[44:60], "little"))
    sys.stdout.buffer.writelines(fasta(sections[b"R"], text) if b"R" in sections else [text])


main()
